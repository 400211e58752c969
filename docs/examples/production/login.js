// Signs users in, for an hour. There is no sign-up, sign-out or password reset. If you have users already, change
// findUser and checkPassword to read them, and leave out addUser and the users table.
const { randomBytes, scrypt, timingSafeEqual } = require('node:crypto');
const { promisify } = require('node:util');
const connectPg = require('connect-pg-simple');
const { csrfSync } = require('csrf-sync');
const express = require('express');
const session = require('express-session');
const passport = require('passport');
const LocalStrategy = require('passport-local');
const { provider, postgres, findUser } = require('./provider');

const hashOf = (password, salt) => promisify(scrypt)(password, salt, 32, { N: 16384, r: 8, p: 5 });
const isText = (value) => typeof value === 'string' && !value.includes('\0');

async function addUser(name) {
  await provider; // It makes the tables.
  const [password, salt] = [randomBytes(18).toString('base64url'), randomBytes(16)];
  const row = [name, salt, await hashOf(password, salt)];
  await postgres.query('insert into users (name, salt, hash) values ($1, $2, $3)', row);
  return password;
}

async function checkPassword(name, password) {
  if (!isText(name) || !isText(password)) return false;
  const [user] = (await postgres.query('select id, salt, hash from users where name = $1', [name])).rows;
  const hash = await hashOf(password, user?.salt ?? 'An unknown name takes as long as a known one.');
  return user && timingSafeEqual(hash, user.hash) && { id: user.id, name };
}

function addSignIn(app) {
  const verify = (name, password, done) =>
    checkPassword(name, password).then((user) => done(null, user), done);
  passport.use(new LocalStrategy(verify));
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => findUser(id).then((user) => done(null, user ?? false), done));
  const sessions = session({
    // Leave createTableIfMissing off. If that fails once, as when two processes race, no session is served.
    store: new (connectPg(session))({ pool: postgres, tableName: 'sessions' }),
    secret: process.env.SESSION_SECRET,
    name: '__Host-session',
    cookie: { secure: true, sameSite: 'lax', maxAge: 3_600_000 },
    resave: false,
    saveUninitialized: false,
  });
  const csrf = csrfSync({ getTokenFromRequest: (req) => req.body?.csrf });

  app.use('/login', sessions, express.urlencoded({ extended: false }), csrf.csrfSynchronisedProtection);
  app.get('/login', (req, res) =>
    res.send(`<!doctype html><html lang="en"><title>Sign in</title>
      ${'failed' in req.query ? '<p role="alert">The name or the password is wrong.</p>' : ''}
      <form method="post" action="/login"><input type="hidden" name="csrf" value="${req.csrfToken()}">
      <label>Name <input name="username"></label>
      <label>Password <input name="password" type="password"></label> <button>Sign in</button></form>`),
  );
  app.post('/login', (req, res, next) => {
    // Passport starts a new session, so read this from the old one first.
    const successRedirect = req.session.returnTo ?? '/oauth/apps';
    passport.authenticate('local', { successRedirect, failureRedirect: '/login?failed' })(req, res, next);
  });

  function requireLogin(req, res, next) {
    if (req.user) return next();
    req.session.returnTo = req.originalUrl;
    req.session.save((error) => (error ? next(error) : res.redirect('/login')));
  }
  return [sessions, passport.session(), requireLogin];
}

module.exports = { addSignIn, addUser };
