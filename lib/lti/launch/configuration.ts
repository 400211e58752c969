// The XML that an administrator pastes into the LMS.
import { A_WEB_URL, aBoolean, anything, aString, checkOptions, rule } from '../../support/options';
import { DECLARATION, element } from '../xml';

interface Settings {
  readonly [name: string]: string | number | boolean | Settings | undefined;
}

export interface ToolConfiguration {
  title: string;
  launchUrl: string;
  description?: string | undefined;
  icon?: string | undefined;
  /** Sent with every launch, as `custom_NAME`. */
  custom?: Readonly<Record<string, string>> | undefined;
  canvas?:
    | {
        /** Which of the user's details are sent. Default: `anonymous`. */
        privacyLevel?: 'public' | 'name_only' | 'email_only' | 'anonymous' | undefined;
        domain?: string | undefined;
        /** Keeps Canvas from copying the launch URL's query into the form, where it can replace a selection's fields. Default: true. */
        oauthCompliant?: boolean | undefined;
        /** By Canvas's own names, such as `course_navigation: { text: 'Quiz' }`. */
        placements?: Readonly<Record<string, Settings>> | undefined;
      }
    | undefined;
}

const XSD = 'http://www.imsglobal.org/xsd/';
const NAMESPACES = {
  xmlns: `${XSD}imslticc_v1p0`,
  'xmlns:blti': `${XSD}imsbasiclti_v1p0`,
  'xmlns:lticm': `${XSD}imslticm_v1p0`,
};
const PRIVACY_LEVELS: unknown[] = ['public', 'name_only', 'email_only', 'anonymous'];

const AN_OBJECT = rule(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);
const RULES = {
  title: aString,
  launchUrl: A_WEB_URL,
  description: aString,
  icon: A_WEB_URL,
  custom: AN_OBJECT,
  canvas: anything,
};
const CANVAS_RULES = {
  privacyLevel: rule(`one of ${PRIVACY_LEVELS.join(', ')}`, (level) => PRIVACY_LEVELS.includes(level)),
  domain: aString,
  oauthCompliant: aBoolean,
  placements: rule(
    'an object of objects',
    (given) =>
      AN_OBJECT.accepts(given) && Object.values(given as object).every((one) => AN_OBJECT.accepts(one)),
  ),
};

const settingsXml = (settings: Settings): string[] =>
  Object.entries(settings).map(([name, value]) =>
    typeof value === 'object'
      ? element('lticm:options', settingsXml(value), { name })
      : element('lticm:property', value?.toString(), { name }),
  );

/** @example res.type('xml').send(configurationXml({ title: 'Quiz', launchUrl: 'https://tool.example/launch' })); */
export function configurationXml(tool: ToolConfiguration): string {
  checkOptions('configurationXml', tool, RULES, { required: ['title', 'launchUrl'] });
  const { title, description, launchUrl, icon, custom, canvas = {} } = tool;
  checkOptions('canvas', canvas, CANVAS_RULES);
  const { privacyLevel = 'anonymous', domain, oauthCompliant = true, placements = {} } = canvas;
  const ifSecure = (url = ''): string | undefined => (/^https:/i.test(url) ? url : undefined);
  const enabled = Object.entries(placements).map(
    ([name, settings]) => [name, { enabled: true, ...settings }] as const,
  );
  const extensions = {
    privacy_level: privacyLevel,
    domain,
    // Canvas keeps the property as a string, and so reads "false" as true.
    oauth_compliant: oauthCompliant || undefined,
    ...Object.fromEntries(enabled),
  };
  const children = [
    element('blti:title', title),
    element('blti:description', description),
    element('blti:custom', custom && settingsXml(custom)),
    element('blti:extensions', settingsXml(extensions), { platform: 'canvas.instructure.com' }),
    element('blti:launch_url', launchUrl),
    element('blti:secure_launch_url', ifSecure(launchUrl)),
    element('blti:icon', icon),
    element('blti:secure_icon', ifSecure(icon)),
  ];
  const lines = children.filter(Boolean).map((child) => `\n  ${child}`);
  return `${DECLARATION}${element('cartridge_basiclti_link', [...lines, '\n'], NAMESPACES)}\n`;
}
