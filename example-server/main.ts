import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createApp } from './app';
import { readConfig } from './config';
import { DEMO, refuseDemoAccounts, seedDemo } from './demo';
import { registerConsole } from './pages/console-client';
import { openServices } from './services';
import { createLog } from './web/logging';
import { originOf } from './web/requests';

const DRAIN_MS = 10_000;

async function main(): Promise<void> {
  const config = readConfig(process.env);
  const services = await openServices(config, createLog());
  await (config.isDemo ? seedDemo(services) : refuseDemoAccounts(services));
  await registerConsole(services);

  const stopRequested = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const server = createApp(services).listen(config.port, config.host);
  await once(server, 'listening');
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

  await stopRequested;
  setTimeout(fail, DRAIN_MS, new Error('Some requests were still open at shutdown.')).unref();
  await drain(server);
  await services.close();
}

async function drain(server: Server): Promise<void> {
  // close() ends only the connections that are idle at that moment.
  server.prependListener('request', (_req, res) => res.setHeader('Connection', 'close'));
  const closing = setInterval(() => {
    server.closeIdleConnections();
  }, 100);
  await once(server.close(), 'close');
  clearInterval(closing);
}

function fail(error: unknown): void {
  const { message, code } = error as NodeJS.ErrnoException;
  console.error(`Example provider: ${message || String(code)}`);
  process.exit(1);
}

main().catch(fail);
