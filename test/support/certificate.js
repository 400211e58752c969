const { generate } = require('selfsigned');

let made;

/** A certificate for h.test, and its private key. */
function selfSigned() {
  made ??= generate([{ name: 'commonName', value: 'h.test' }], {
    keySize: 2048,
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames: [{ type: 2, value: 'h.test' }] }],
  });
  return { key: made.private, cert: made.cert, publicKey: made.public };
}

module.exports = { selfSigned };
