// Responses that differ from the ones that fetch() gave.

/** For members that no constructor sets. A clone gets them too. */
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
 * Two responses with one body. clone() will not do: some versions of Node cancel a body when its clone is collected,
 * and others keep the process alive.
 */
export function forked(response: Response): [Response, Response] {
  if (!response.body) return [response, response];
  const { headers, status, statusText, url, type, redirected } = response;
  // fetch() gives statuses and reasons that the constructor refuses.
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
