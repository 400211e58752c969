// Throw-away PostgreSQL and Redis servers on loopback.
const { execFileSync, spawnSync } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { Client } = require('pg');
const { freePort, onPath, scratchFolder, start } = require('./programs');

const binDir = spawnSync('pg_config', ['--bindir'], { encoding: 'utf8' }).stdout?.trim();
const PROGRAMS = {
  postgresql: binDir && fs.existsSync(path.join(binDir, 'initdb')),
  'redis-server': onPath('redis-server'),
};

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

async function startPostgres() {
  const [folder, port] = [scratchFolder(), await freePort()];
  // PostgreSQL refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (user.uid) fs.chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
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
  server.newDatabase = async () => {
    const name = `db${randomUUID().slice(0, 8)}`;
    await query(urlOf('postgres'), `create database ${name}`);
    return urlOf(name);
  };
  return server;
}

async function startRedis() {
  const [folder, port] = [scratchFolder(), await freePort()];
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder, '--appendonly', 'yes'];
  return Object.assign(await restartable(() => start('redis-server', args), /Ready to accept connections/), {
    url: `redis://127.0.0.1:${port}`,
  });
}

module.exports = { PROGRAMS, startPostgres, startRedis };
