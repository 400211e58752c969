// A visitor with cookies, who follows redirects within the site and submits forms as a browser would.
const { decode } = require('html-entities');

const attributesOf = (tag) =>
  Object.fromEntries(
    [...tag.matchAll(/([\w-]+)(?:="([^"]*)")?/g)].map(([, name, value]) => [name, decode(value ?? '')]),
  );

class Visitor {
  cookies = new Map();

  constructor(url, headers = {}, send = fetch) {
    Object.assign(this, { url, headers, send });
  }

  async open(target, form) {
    const cookie = [...this.cookies].map((pair) => pair.join('=')).join('; ');
    const response = await this.send(new URL(target, this.url), {
      method: form ? 'POST' : 'GET',
      body: form && new URLSearchParams(form),
      headers: { cookie, ...this.headers },
      redirect: 'manual',
    });
    for (const line of response.headers.getSetCookie())
      this.cookies.set(...line.split(';')[0].split(/=(.*)/));
    const { status, headers } = response;
    const [location, html] = [headers.get('location'), await response.text()];
    if (/^\/(?!\/)/.test(location)) return this.open(location);
    return {
      status,
      headers,
      location,
      html,
      path: new URL(response.url).pathname,
      textOf: (id) => decode(new RegExp(`id="${id}"[^>]*>([^<]*)<`).exec(html)?.[1]),
    };
  }

  /** Submits the form whose action ends in `action`. A change to undefined leaves the field out. */
  submit({ html }, action, changes = {}) {
    const form = html
      .split('<form')
      .slice(1)
      .map((rest) => rest.split('</form>')[0])
      .find((one) => one.split('>')[0].includes(`${action}"`));
    if (!form) throw new Error(`No form for ${action} in ${html}`);
    const sent = [...form.matchAll(/<input([^>]*)>/g)]
      .map(([, tag]) => attributesOf(tag))
      .filter(
        (input) =>
          input.name && !(input.name in changes) && (input.type !== 'checkbox' || 'checked' in input),
      )
      .map(({ name, value }) => [name, value]);
    const changed = Object.entries(changes).flatMap(([name, values]) =>
      [values ?? []].flat().map((value) => [name, value]),
    );
    return this.open(attributesOf(form.split('>')[0]).action, [...sent, ...changed]);
  }

  async signIn(username = 'demo', password = 'demo-password') {
    await this.submit(await this.open('/login'), '/login', { username, password });
    return this;
  }

  async signUp(username) {
    await this.submit(await this.open('/signup'), '/signup', { username, password: 'a long password' });
    return this;
  }

  /** Answers the dialog at `link`, signing in as the demo user on the way if need be. */
  async decide(link, changes) {
    let page = await this.open(link);
    if (page.path === '/login')
      page = await this.submit(page, '/login', { username: 'demo', password: 'demo-password' });
    const outcome = await this.submit(page, '/authorize', changes);
    return {
      ...outcome,
      verifier: outcome.location
        ? new URL(outcome.location).searchParams.get('oauth_verifier')
        : outcome.textOf('verifier'),
    };
  }
}

module.exports = { Visitor };
