const { parseXml } = require('@rgrove/parse-xml');
const { configurationXml } = require('oauth1-provider/lti');

test("the configuration has Canvas's placements, and keeps any text", () => {
  const treeOf = ({ children }) =>
    Object.fromEntries(
      children
        .filter((child) => child.name)
        .map((child) => [
          child.attributes.name ?? child.name,
          child.children.some((one) => one.name) ? treeOf(child) : child.text,
        ]),
    );
  const xml = configurationXml({
    title: '<Zoë & "co">',
    launchUrl: 'https://tool.test/?a=1&b=2',
    custom: { 'a"\nb': '$Canvas.user.id' },
    canvas: {
      privacyLevel: 'public',
      placements: { course_navigation: { text: 'Quiz', labels: { de: 'Test' } } },
    },
  });
  expect(treeOf(parseXml(xml).root)).toEqual({
    'blti:title': '<Zoë & "co">',
    'blti:launch_url': 'https://tool.test/?a=1&b=2',
    'blti:secure_launch_url': 'https://tool.test/?a=1&b=2',
    'blti:custom': { 'a"\nb': '$Canvas.user.id' },
    'blti:extensions': {
      privacy_level: 'public',
      oauth_compliant: 'true',
      course_navigation: { enabled: 'true', text: 'Quiz', labels: { de: 'Test' } },
    },
  });
  expect(() => configurationXml({ title: 'T', launchUrl: '/launch' })).toThrow('launchUrl must be');
});

test('oauthCompliant: false leaves the property out, since Canvas reads any value as true', () => {
  const tool = { title: 'T', launchUrl: 'https://tool.test/', canvas: { oauthCompliant: false } };
  expect(configurationXml(tool)).not.toContain('oauth_compliant');
});
