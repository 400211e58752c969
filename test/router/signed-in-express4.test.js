jest.doMock('express', () => jest.requireActual('express4'));

require('./signed-in').testSignedIn(require('express'));
