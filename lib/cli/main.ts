#!/usr/bin/env node
import { Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { run } from './run';

/** Time for work that an app's listeners have started without returning a promise, such as a logger's writes. */
const GRACE_MS = 300;

const { stdout, stderr, env } = process;
const write = stdout.write.bind(stdout);
const output = new Writable({ write: (chunk: Buffer, _encoding, done) => void write(chunk, done) });

function load(path: string): Promise<unknown> {
  // Whatever the app logs must not end up in a table, or in JSON that a program reads.
  stdout.write = stderr.write.bind(stderr);
  return import(pathToFileURL(path).href);
}

function failToWrite(error: NodeJS.ErrnoException): void {
  // The reader has closed the pipe, as `head` does, which is no error.
  if (error.code === 'EPIPE') process.exit(0);
  stderr.write(`oauth1: ${error.message}\n`);
  process.exit(1);
}

async function main(): Promise<void> {
  for (const stream of [stdout, output]) stream.on('error', failToWrite);
  process.exitCode = await run(process.argv.slice(2), {
    get stdin() {
      return process.stdin;
    },
    stdout: Object.assign(output, { isTTY: stdout.isTTY }),
    stderr,
    env,
    program: ['node', __filename],
    load,
  });
  await Promise.all([output, stderr].map((stream) => new Promise((done) => stream.write('', done))));
  // An app's module may hold a pool or a server open.
  setTimeout(() => process.exit(), GRACE_MS).unref();
}

void main();
