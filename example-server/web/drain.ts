import { once } from 'node:events';
import type { Server } from 'node:http';
import type { Socket } from 'node:net';

/** Returns a function that stops the server once the requests under way are answered. */
export function gracefulCloser(server: Server): () => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));

  return async () => {
    server.prependListener('request', (_req, res) => res.setHeader('Connection', 'close'));
    // close() ends only the connections that are idle at that moment, and none that a browser opened in advance.
    const closing = setInterval(() => {
      server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 100);
    await once(server.close(), 'close');
    clearInterval(closing);
  };
}
