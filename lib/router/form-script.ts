// Stops the second click of a double click in the browser, which would drop the answer to the first.
import { hashSource } from '../support/html';

// The second click may land on the next page, where only the event's `detail` shows that it is a second click. A
// form that is under way is free again after Back, after Stop, or in ten seconds, since no event tells of an answer
// that leaves the page in place.
const CODE = `{
  const sending = new Map();
  const reset = () => sending.clear();
  addEventListener('pageshow', reset);
  window.navigation?.addEventListener('navigateerror', reset);
  addEventListener('click', (event) => {
    if (event.detail > 1 && event.target.closest('button, [type=submit]')) event.preventDefault();
  });
  addEventListener('submit', (event) => {
    if (event.timeStamp - sending.get(event.target) < 10000) event.preventDefault();
    else if (!event.defaultPrevented) sending.set(event.target, event.timeStamp);
  });
}`;

/**
 * Has a double click send a form once. Put `html` into the page's head, and `source` into its policy's `script-src`.
 *
 * @example res.set('Content-Security-Policy', `script-src ${formScript.source}`).render('page', { formScript });
 */
export const formScript: { readonly html: string; readonly source: string } = {
  html: `<script>${CODE}</script>`,
  get source() {
    return hashSource(CODE);
  },
};
