import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import closeWithGrace from 'close-with-grace';
import { createApp } from './app';
import { readConfig } from './config';
import { DEMO, refuseDemoAccounts, seedDemo } from './demo';
import { registerConsole } from './pages/console-client';
import { openServices } from './services';
import { gracefulCloser } from './web/drain';
import { createLog } from './web/logging';
import { originOf } from './web/requests';

const DRAIN_MS = 10_000;

async function main(): Promise<void> {
  const config = readConfig(process.env);
  const services = await openServices(config, createLog());
  await (config.isDemo ? seedDemo(services) : refuseDemoAccounts(services));
  await registerConsole(services);

  const server = createApp(services).listen(config.port, config.host);
  const drain = gracefulCloser(server);
  await once(server, 'listening');
  closeWithGrace({ delay: DRAIN_MS }, async ({ err }) => {
    if (err) console.error(err);
    await drain();
    await services.close();
  });
  const lines = [
    `Example provider listening on ${originOf(config.host, (server.address() as AddressInfo).port)}`,
  ];
  if (config.publicUrl) lines.push(`  public URL  ${config.publicUrl}`);
  if (config.isDemo)
    lines.push(
      `  user        ${DEMO.username} / ${DEMO.password}`,
      `  consumer    ${DEMO.consumerKey} / ${DEMO.consumerSecret}`,
    );
  console.log(lines.join('\n'));
}

function fail(error: unknown): void {
  const { message, code } = error as NodeJS.ErrnoException;
  console.error(`Example provider: ${message || String(code)}`);
  process.exit(1);
}

main().catch(fail);
