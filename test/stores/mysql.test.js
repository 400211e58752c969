const { MYSQLD, startMysql } = require('../support/databases');
const { describeWith } = require('../support/programs');
const { testMysql } = require('./mysql-behaviour');

describeWith({ 'MySQL 8, with its path in MYSQLD': MYSQLD })('the SQL store on MySQL', () =>
  testMysql(startMysql),
);
