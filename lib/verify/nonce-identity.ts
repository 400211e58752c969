/** One string for a claim's two parts. The length keeps them from running into each other. */
export const nonceIdentity = (consumerKey: string, key: string): string =>
  `${consumerKey.length}:${consumerKey}${key}`;
