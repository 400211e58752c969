const { generate } = require('selfsigned');

let made;

/** A certificate for h.test and localhost, and its private key. */
function selfSigned() {
  made ??= generate([{ name: 'commonName', value: 'h.test' }], {
    keySize: 2048,
    algorithm: 'sha256',
    extensions: [
      { name: 'subjectAltName', altNames: ['h.test', 'localhost'].map((value) => ({ type: 2, value })) },
    ],
  });
  return { key: made.private, cert: made.cert, publicKey: made.public };
}

module.exports = { selfSigned };
