require('./signed-in').testSignedIn(require('express'));
