# The three legs with Net::OAuth. Prints the link, reads the verifier, prints the echo.
use strict;
use warnings;
use LWP::UserAgent;
use Net::OAuth;

$Net::OAuth::PROTOCOL_VERSION = Net::OAuth::PROTOCOL_VERSION_1_0A;
$| = 1;
my $url = shift;

sub call {
    my ($kind, $path, %rest) = @_;
    my $request = Net::OAuth->request($kind)->new(
        consumer_key => 'demo-key', consumer_secret => 'demo-secret', signature_method => 'HMAC-SHA1',
        request_url => "$url$path", request_method => 'POST', timestamp => time, nonce => int(rand(1e15)), %rest,
    );
    $request->sign;
    my $response = LWP::UserAgent->new->post("$url$path", Content => $request->to_post_body);
    die $response->content unless $response->is_success;
    return $response->content;
}

my $pending = Net::OAuth->response('request token')->from_post_body(call('request token', '/oauth/request_token', callback => 'oob'));
print "$url/oauth/authorize?oauth_token=", $pending->token, "\n";
chomp(my $verifier = <STDIN>);
my $access = Net::OAuth->response('access token')->from_post_body(
    call('access token', '/oauth/access_token', token => $pending->token, token_secret => $pending->token_secret, verifier => $verifier));
print call('protected resource', '/api/echo', token => $access->token, token_secret => $access->token_secret, extra_params => { status => 'a b&c' }), "\n";
