// The router then loads Express 4 too, as it does in an app that has that installed.
jest.doMock('express', () => jest.requireActual('express4'));

require('./behaviour').testRouter(require('express'));
