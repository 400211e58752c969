alter table oauth1_notes add column consumer_key text;
create index oauth1_notes_by_consumer on oauth1_notes (consumer_key) where consumer_key is not null;
insert into oauth1_notes values ('a', 'free', null, null);
insert into oauth1_notes values ('b', 'bound', 1800000900000, 'app');
