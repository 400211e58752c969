// npm run bench [-- name ...]. Each runs in a process of its own, and fails if a request is refused.
const { execFileSync } = require('node:child_process');
const os = require('node:os');

const ALL = [
  'strategies',
  'route',
  'nonces',
  'lists',
  'provider',
  'scale',
  'growth',
  'import',
  'service',
  'soak',
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : ALL;

if (!chosen.every((name) => ALL.includes(name))) {
  console.error(`Choose from: ${ALL.join(', ')}`);
  process.exit(2);
}
console.log(`Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}\n`);
for (const name of chosen)
  execFileSync(process.execPath, ['--expose-gc', require.resolve(`./${name}`)], { stdio: 'inherit' });
