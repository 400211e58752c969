// Throw-away PostgreSQL, PgBouncer, MariaDB, MySQL and Redis servers on loopback.
const { execFileSync, spawnSync } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const mysql = require('mysql2/promise');
const { Client } = require('pg');
const { freePort, onPath, scratchFolder, start } = require('./programs');

const binDir = spawnSync('pg_config', ['--bindir'], { encoding: 'utf8' }).stdout?.trim();
const PROGRAMS = {
  postgresql: binDir && fs.existsSync(path.join(binDir, 'initdb')),
  'redis-server': onPath('redis-server'),
};

const daemon = (name) => onPath(name) ?? [`/usr/sbin/${name}`].find(fs.existsSync);
const [MARIADB, PGBOUNCER] = [daemon('mariadbd'), daemon('pgbouncer')];
/** By its path, since MariaDB installs a mysqld too. */
const { MYSQLD } = process.env;

/** `up` brings it back on the same port, with the same data. */
async function restartable(launch, ready) {
  const server = {
    async up() {
      server.process = launch();
      await server.process.printed(ready);
    },
    down: () => server.process.stop(),
    /** To the server and to its own workers. */
    signalAll(signal) {
      const { child } = server.process;
      child.kill(signal);
      spawnSync('pkill', [`-${signal.slice(3)}`, '-P', String(child.pid)]);
    },
  };
  await server.up();
  return server;
}

async function query(url, sql) {
  const client = new Client(url);
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

/** A folder to run in, as somebody other than root, whom PostgreSQL and PgBouncer refuse. */
function unprivileged() {
  const cwd = scratchFolder();
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (user.uid) fs.chownSync(cwd, user.uid, user.gid);
  return { ...user, cwd };
}

const postgresAt = (port) => ({
  port,
  async newDatabase(settings = '') {
    const [url, name] = [`postgres://test@127.0.0.1:${port}`, `db${randomUUID().slice(0, 8)}`];
    await query(`${url}/postgres`, `create database ${name} ${settings}`);
    return `${url}/${name}`;
  },
});

const mysqlAt = (port) => ({
  port,
  async newDatabase() {
    const name = `db${randomUUID().slice(0, 8)}`;
    const connection = await mysql.createConnection(`mysql://root@127.0.0.1:${port}`);
    await connection.query(`create database ${name}`).finally(() => connection.end());
    return `mysql://root@127.0.0.1:${port}/${name}`;
  },
});

/** The servers of the whole run. A test that stops or freezes a server starts its own. */
const sharedPostgres = () => postgresAt(process.env.TEST_POSTGRES_PORT);
const sharedMariadb = () => mysqlAt(process.env.TEST_MARIADB_PORT);

async function startPostgres() {
  const [options, port] = [unprivileged(), await freePort()];
  execFileSync(
    path.join(binDir, 'initdb'),
    ['-D', 'data', '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'],
    options,
  );
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'];
  const server = await restartable(
    () => start(path.join(binDir, 'postgres'), args, { ...options, stopSignal: 'SIGQUIT' }),
    /ready to accept connections/,
  );
  const urlOf = (name) => `postgres://test@127.0.0.1:${port}/${name}`;
  Object.assign(server, postgresAt(port));
  /** A copy of the server as it is now, which gets none of its later changes. Gives its port. */
  server.startStandby = async () => {
    const standbyPort = String(await freePort());
    const backup = ['-d', urlOf('postgres'), '-D', standbyPort, '--checkpoint=fast', '--no-sync'];
    execFileSync(path.join(binDir, 'pg_basebackup'), backup, options);
    fs.writeFileSync(path.join(options.cwd, standbyPort, 'standby.signal'), '');
    await start(path.join(binDir, 'postgres'), [...args, '-D', standbyPort, '-p', standbyPort], {
      ...options,
      stopSignal: 'SIGQUIT',
    }).printed(/ready to accept read.only connections/);
    return standbyPort;
  };
  return server;
}

/** In transaction mode, before the database at `url`. Gives the URL to use instead. */
async function startPgbouncer(url, poolSize) {
  const [options, port, target] = [unprivileged(), await freePort(), new URL(url)];
  const settings = `[databases]
* = host=127.0.0.1 port=${target.port} user=test
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = ${poolSize}
`;
  fs.writeFileSync(path.join(options.cwd, 'pgbouncer.ini'), settings);
  await start(PGBOUNCER, ['pgbouncer.ini'], options).printed(/process up/);
  return Object.assign(target, { port }).href;
}

const AS_USER = ['--no-defaults', ...(process.getuid() === 0 ? ['--user=root'] : [])];

function startMariadb() {
  const [folder, common] = [scratchFolder(), [...AS_USER, '--innodb-log-file-size=32M']];
  execFileSync(
    'mariadb-install-db',
    [...common, '--datadir=./.', '--auth-root-authentication-method=normal', '--skip-test-db'],
    // The script splits a path at its spaces, so it gets a relative one.
    { cwd: folder, stdio: 'ignore' },
  );
  return serveMysql(MARIADB, folder, common);
}

function startMysql() {
  const [folder, common] = [scratchFolder(), [...AS_USER, '--skip-log-bin', '--innodb-flush-method=nosync']];
  execFileSync(MYSQLD, [...common, '--initialize-insecure', `--datadir=${folder}`], { stdio: 'ignore' });
  return serveMysql(MYSQLD, folder, [...common, '--mysqlx=0']);
}

async function serveMysql(program, folder, common) {
  const port = await freePort();
  // Like PostgreSQL above, it does not wait for the disk.
  const args = [
    ...common,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--datadir=${folder}`,
    // Relative to the data, because a socket's path may have only 107 bytes.
    '--socket=socket',
    '--innodb-flush-log-at-trx-commit=2',
    '--max-connections=500',
  ];
  return Object.assign(await restartable(() => start(program, args), /ready for connections/), mysqlAt(port));
}

/** `settings` are lines of its configuration. */
async function startRedis(settings = [], ...flags) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const file = path.join(folder, 'redis.conf');
  fs.writeFileSync(file, ['bind 127.0.0.1', `port ${port}`, 'appendonly yes', ...settings].join('\n'));
  const server = await restartable(
    () => start('redis-server', [file, ...flags], { cwd: folder }),
    /Ready to accept connections|Sentinel ID/,
  );
  const cli = (...args) => execFileSync('redis-cli', ['-p', port, ...args].map(String), { encoding: 'utf8' });
  return Object.assign(server, { port, cli, url: `redis://127.0.0.1:${port}` });
}

module.exports = {
  MARIADB,
  MYSQLD,
  PGBOUNCER,
  PROGRAMS,
  sharedMariadb,
  sharedPostgres,
  startMariadb,
  startMysql,
  startPgbouncer,
  startPostgres,
  startRedis,
};
