// Debian's reverse proxies on loopback, with TLS, run on the configurations in the docs.
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { Agent } = require('undici');
const { selfSigned } = require('./certificate');
const { read } = require('./docs');
const { daemon, freePort, scratchFolder, start, until } = require('./programs');

const APACHE_MODULES = ['mpm_event', 'authz_core', 'socache_shmcb', 'ssl', 'proxy', 'proxy_http', 'headers'];

/** What a system's own files would give each one, and how to keep it on loopback and in its folder. */
const SERVERS = {
  nginx: {
    files: 'nginx*.conf',
    program: daemon('nginx'),
    args: (folder) => ['-p', folder, '-e', 'stderr', '-c', 'config'],
    whole: (text, port) => `daemon off; master_process off; pid pid; events {}
      http {
        access_log off;
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
        ${text.replaceAll('listen 443', `listen 127.0.0.1:${port}`)}
      }`,
  },
  apache2: {
    files: 'apache*.conf',
    program: daemon('apache2'),
    args: (folder) => ['-X', '-d', folder, '-f', 'config'],
    whole: (text, port) =>
      [
        ...APACHE_MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
        ...(process.getuid() === 0 ? ['User #65534', 'Group #65534'] : []),
        `Listen 127.0.0.1:${port}\nServerName localhost\nPidFile pid\nDefaultRuntimeDir .\nErrorLog errors`,
        text.replaceAll(':443', `:${port}`),
      ].join('\n'),
  },
  caddy: {
    files: 'caddy*.caddyfile',
    program: daemon('caddy'),
    args: () => ['run', '--adapter', 'caddyfile', '--config', 'config'],
    whole: (text, port) =>
      `{\nadmin off\nauto_https off\n}\n${text.replace(':443 {', `:${port} {\nbind 127.0.0.1`)}`,
  },
  haproxy: {
    files: 'haproxy*.cfg',
    program: daemon('haproxy'),
    args: () => ['-db', '-f', 'config'],
    whole: (text, port) =>
      `global\nmaxconn 100\ndefaults\n${['connect', 'client', 'server'].map((side) => `timeout ${side} 100s\n`).join('')}` +
      text.replaceAll(':443', `127.0.0.1:${port}`),
  },
};

/** The manual's two for this server: one that passes the whole path on, and one that strips /api. */
const configurationsOf = (name) =>
  ['', '-prefix'].map((kind) => read(`docs/examples/proxies/${SERVERS[name].files.replace('*', kind)}`));

async function isListening(port) {
  const socket = net.connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

/**
 * `text` is for api.example on port 443, with the app on port 3000 and any second one on 3001. Gives the public
 * `origin`, a `fetch` and an `env` that trust its certificate, and `stop`.
 */
async function startProxy(name, text, appPorts, port) {
  const { program, args, whole } = SERVERS[name];
  const [cwd, { key, cert }] = [scratchFolder(), selfSigned()];
  port ??= await freePort();
  const local = whole(text, port)
    .replaceAll('/etc/ssl/api.example', 'site')
    .replaceAll('api.example', 'localhost')
    .replace(/127\.0\.0\.1:300(\d)\b/g, (_, index) => `127.0.0.1:${[appPorts].flat()[index]}`);
  const files = { config: local, 'site.crt': cert, 'site.key': key, 'site.pem': `${cert}\n${key}` };
  for (const [file, content] of Object.entries(files)) fs.writeFileSync(path.join(cwd, file), content);
  const running = start(program, args(cwd), { cwd, env: { HOME: cwd } });
  await until(() => {
    if (running.child.exitCode !== null) throw new Error(`${name} ended: ${running.stderr}`);
    return isListening(port);
  });
  // With no connection kept, nothing is left open when the test ends.
  const dispatcher = new Agent({ connect: { ca: cert }, pipelining: 0 });
  return {
    port,
    origin: `https://localhost:${port}`,
    fetch: (url, init) => fetch(url, { ...init, dispatcher }),
    env: { NODE_EXTRA_CA_CERTS: path.join(cwd, 'site.crt') },
    stop: running.stop,
  };
}

const PROXIES = Object.fromEntries(Object.entries(SERVERS).map(([name, { program }]) => [name, program]));

module.exports = { configurationsOf, PROXIES, startProxy };
