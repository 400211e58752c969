module.exports = () => globalThis.stopSharedServers();
