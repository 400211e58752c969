// Runs once, before the workers start. They inherit the environment.
const { newRsaKeys } = require('./signer');

module.exports = () => {
  process.env.TEST_RSA_KEYS = JSON.stringify(newRsaKeys());
};
