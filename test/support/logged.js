const { inspect } = require('node:util');

/** What a log would show of an error, less the stack's frames, whose paths may hold any word. */
const logged = (error) => inspect(error, { depth: null }).replace(/^ +at .*$/gm, '');

module.exports = { logged };
