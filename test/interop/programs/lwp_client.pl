# The three legs with LWP::Authen::OAuth. Prints the link, reads the verifier, prints the echo.
use strict;
use warnings;
use LWP::Authen::OAuth;

$| = 1;
my $url = shift;
my $agent = LWP::Authen::OAuth->new(oauth_consumer_secret => 'demo-secret');

sub call {
    my ($path, @fields) = @_;
    my $response = $agent->post("$url$path", [@fields]);
    die $response->content unless $response->is_success;
    return $response;
}

$agent->oauth_update_from_response(call('/oauth/request_token', oauth_consumer_key => 'demo-key', oauth_callback => 'oob'));
print "$url/oauth/authorize?oauth_token=", $agent->oauth_token, "\n";
chomp(my $verifier = <STDIN>);
$agent->oauth_update_from_response(
    call('/oauth/access_token', oauth_consumer_key => 'demo-key', oauth_token => $agent->oauth_token, oauth_verifier => $verifier));
$agent->oauth_consumer_key('demo-key');
print call('/api/echo', status => 'a b&c')->content, "\n";
