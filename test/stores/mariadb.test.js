const { MARIADB, sharedMariadb } = require('../support/databases');
const { describeWith } = require('../support/programs');
const { testMysql } = require('./mysql-behaviour');

describeWith({ 'mariadb-server': MARIADB })('the SQL store on MariaDB', () =>
  testMysql(sharedMariadb, { isMariadb: true }),
);
