alter table oauth1_notes add column consumer_key varbinary(1020);
alter table oauth1_notes add index oauth1_notes_by_consumer (consumer_key);
insert into oauth1_notes values ('a', 'free', null, null);
insert into oauth1_notes values ('b', 'bound', 1800000900000, 'app');
