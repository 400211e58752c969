// Makes changed copies of the responses that fetch() returns.

/** Sets properties that the Response constructor cannot set. A clone gets them too. */
export function withProperties(response: Response, properties: Partial<Response>): Response {
  const clone = response.clone.bind(response);
  for (const [name, value] of Object.entries({
    ...properties,
    clone: () => withProperties(clone(), properties),
  }))
    Object.defineProperty(response, name, { value, configurable: true });
  return response;
}

/**
 * Returns two responses with the same body. It avoids clone(), because some versions of Node cancel a body when its
 * clone is garbage-collected, and others keep the process alive.
 */
export function forked(response: Response): [Response, Response] {
  if (!response.body) return [response, response];
  const { headers, status, statusText, url, type, redirected } = response;
  // fetch() can return a status or a status text that the constructor refuses.
  const on = (body: ReadableStream): Response =>
    withProperties(new Response(body, { headers, status: Math.min(status, 599) }), {
      status,
      statusText,
      url,
      type,
      redirected,
    });
  const [one, other] = response.body.tee();
  return [on(one), on(other)];
}
