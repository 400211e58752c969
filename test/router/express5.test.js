require('./behaviour').testRouter(require('express'));
