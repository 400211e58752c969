export const STYLE = `
:root { color-scheme: light dark; --page: #f3f4f6; --card: #fff; --text: #16181d; --quiet: #545b68;
  --line: #d4d8df; --accent: #1d4ed8; --on-accent: #fff; --fault: #b42318; }
@media (prefers-color-scheme: dark) {
  :root { --page: #111318; --card: #1c1f26; --text: #eceef2; --quiet: #a9b0bd;
    --line: #3a404c; --accent: #8fb0ff; --on-accent: #0d1424; --fault: #ff9c92; }
}
* { box-sizing: border-box; }
body { margin: 0; padding: clamp(1rem, 10vw - 2rem, 5rem) 1rem; background: var(--page); color: var(--text);
  font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 30rem; margin: auto; padding: clamp(1.25rem, 5vw, 2rem); background: var(--card);
  border: 1px solid var(--line); border-radius: 0.75rem; }
header, footer { max-width: 30rem; margin: 0 auto 1rem; }
header { display: flex; gap: 0.75rem; align-items: center; justify-content: center; font-size: 1.2rem; font-weight: 600; }
header img { flex: none; max-width: 50%; height: 2.5rem; object-fit: contain; }
footer { margin: 0.5rem auto 0; text-align: center; }
a { display: inline-block; padding: 0.5rem 0; color: var(--accent); }
main > :last-child, form > :last-child { margin-bottom: 0; }
h1 { margin: 0 0 0.75rem; font-size: 1.4rem; line-height: 1.25; }
h2 { margin: 0; font-size: 1.1rem; }
p, ul { margin: 0.5rem 0; }
ul { padding-inline-start: 1.25rem; }
fieldset { min-width: 0; margin: 1.25rem 0; padding: 0; border: 0; }
legend, label[for] { display: block; padding: 0; font-weight: 600; }
fieldset label, .choice { display: flex; gap: 0.75rem; padding: 0.6rem 0; }
fieldset label { border-bottom: 1px solid var(--line); }
[type='checkbox'] { flex: none; width: 1.25rem; height: 1.25rem; margin: 0.125rem 0; accent-color: var(--accent); }
select, button, textarea, [type='text'] { min-height: 2.75rem; padding: 0.5rem 1rem; border: 1px solid var(--quiet);
  border-radius: 0.5rem; background: var(--card); color: inherit; font: inherit; }
select, textarea, [type='text'] { display: block; width: 100%; margin: 0.25rem 0 0.75rem; }
button { font-weight: 600; cursor: pointer; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
section { margin-top: 1.25rem; padding-top: 1.25rem; border-top: 1px solid var(--line); }
.field, h2 + form, form + form { margin-top: 0.75rem; }
.field p { margin: 0; }
.field [aria-invalid] { border: 2px solid var(--fault); }
textarea { resize: vertical; }
.fault { color: var(--fault); font-weight: 600; }
.notice { padding-inline-start: 0.75rem; border-inline-start: 4px solid var(--accent); }
h2 a, .quiet a { padding: 0; }
dt { margin-top: 0.75rem; font-weight: 600; }
dd { margin: 0.25rem 0; padding: 0.75rem 1rem; background: var(--page); border-radius: 0.5rem; user-select: all; }
dd, code { font: 0.9rem/1.5 ui-monospace, monospace; }
code, .quiet { color: var(--quiet); }
.actions { display: flex; gap: 0.75rem; margin-top: 1.25rem; }
.row { display: flex; gap: 0.75rem; align-items: center; justify-content: space-between; }
.row button { flex: none; }
.actions button { flex: 1; }
.primary { border-color: var(--accent); background: var(--accent); color: var(--on-accent); }
[role='status'], #verifier { margin: 1rem 0; padding: 0.75rem 1rem; background: var(--page); border-radius: 0.5rem; }
#verifier { font: 600 2rem/1.5 ui-monospace, monospace; letter-spacing: 0.1em; text-align: center; user-select: all; }
`;
