import type { ContentItem } from '../../../lti/selection/return-to-lms';
import { Html, markup } from '../../../support/html';
import type { Course } from '../../../testing/lms/course';
import { asText, itemTarget, linkIdOf, type Target } from './launches';

const STYLE = `
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
body { max-width: 80rem; margin: 0 auto; padding: 1rem; background: Canvas; color: CanvasText; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 0 0 0.25rem; font-size: 1.1rem; }
p, ol { margin: 0 0 1rem; }
li, section { margin-bottom: 1rem; }
form { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: center; margin-bottom: 1rem; }
button, select { padding: 0.3rem 0.7rem; font: inherit; }
code { display: block; font-size: 0.85rem; }
.columns { display: grid; gap: 1.5rem; }
@media (min-width: 56rem) { .columns { grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); } }
iframe { box-sizing: border-box; width: 100%; height: 70vh; border: 1px solid GrayText; color-scheme: light; background: white; }
table { width: 100%; table-layout: fixed; border-collapse: collapse; }
th, td { padding: 0.25rem 0.5rem 0.25rem 0; border-bottom: 1px solid GrayText; text-align: left; }
tr:has(+ .work) td { border-bottom: 0; }
`;

// The script refreshes only the records, because reloading the whole page would empty the tool's frame.
const SCRIPT = `
let shown;
async function refresh() {
  const text = await fetch('records')
    .then((response) => (response.ok ? response.text() : '<p>This tab is from an earlier run. Open the address that the LMS printed last.</p>'))
    .catch(() => '<p>The LMS does not answer. If it has stopped, start it again, and open the address that it prints.</p>');
  if (text !== shown) document.getElementById('records').innerHTML = shown = text;
  setTimeout(refresh, 500);
}
refresh();
addEventListener('submit', ({ submitter }) => {
  if (!submitter?.formTarget) document.querySelector('iframe').scrollIntoView({ block: 'nearest' });
});
`;

const nameOf = (course: Course, userId: string): string =>
  course.members.get(userId)?.lis_person_name_full ?? userId;

function gradebook(course: Course): Html {
  const rows = [...course.results.values()]
    .filter(({ score, submission }) => score !== undefined || submission)
    .map(
      ({ userId, linkId, score, submission }) =>
        markup`<tr><td>${nameOf(course, userId)}</td><td>${linkId}</td>
<td>${score ?? 'None'}</td></tr>
${submission && markup`<tr class="work"><td colspan="3"><code>${asText(submission)}</code></td></tr>`}`,
    );
  if (rows.length === 0) return markup`<p>No grade has arrived.</p>`;
  return markup`<table><thead><tr><th>User</th><th>Link</th><th>Score</th></tr></thead><tbody>${rows}</tbody></table>`;
}

function selectedItem(tool: Target, item: ContentItem, index: number): Html {
  const id = linkIdOf(index);
  const button = markup`<button form="launch" name="open" value="${id}">Launch ${id}</button>`;
  return markup`<li>${asText(item.title ?? 'Untitled')}<code>${asText(item)}</code>${itemTarget(tool, item, index) && button}</li>`;
}

const list = (items: Html[], ifEmpty: string): Html =>
  items.length > 0 ? markup`<ol>${items}</ol>` : markup`<p>${ifEmpty}</p>`;

/** The part of the page that changes. */
export function records(tool: Target, course: Course): Html {
  const selected = course.selected.map((item, index) => selectedItem(tool, item, index));
  const refused = course.refusals.map(({ call, reason }) => markup`<li><code>${call}</code>${reason}</li>`);
  return markup`<section><h2>Gradebook</h2>${gradebook(course)}</section>
<section><h2>Selected content</h2>${list(selected, 'Nothing has been selected.')}</section>
<section><h2>Refused calls</h2>${list(refused, 'No call has been refused.')}</section>`;
}

export const coursePage = (tool: Target, course: Course, nonce: string): Html => markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Test LMS</title>
<style nonce="${nonce}">${new Html(STYLE)}</style>
</head>
<body><main>
<h1>Test LMS</h1>
<p>It launches ${tool.url}. If the tool refuses to be shown in the frame, let it allow this page's origin in frame-ancestors.</p>
<form id="launch" method="post" action="launch" target="tool">
<label for="user">User</label>
<select id="user" name="user">${[...course.members.keys()].map((id) => markup`<option value="${id}">${nameOf(course, id)}</option>`)}</select>
<button name="open" value="frame">Launch</button>
<button name="open" value="window" formtarget="_blank">Launch in a new window</button>
<button name="open" value="selection">Select content as the teacher</button>
</form>
<div class="columns">
<iframe name="tool" title="The tool"></iframe>
<div id="records" aria-live="polite">${records(tool, course)}</div>
</div>
</main>
<script nonce="${nonce}">${new Html(SCRIPT)}</script>
</body>
</html>
`;
