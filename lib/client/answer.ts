// Reads somebody else's answer, which may be of any size and in any form.

const MAX_EXCERPT = 300;

/** At most a little more than `maxBytes` of the body, as UTF-8. */
export async function readText(
  response: Response,
  maxBytes: number,
): Promise<{ text: string; isWhole: boolean }> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  while (reader && size <= maxBytes) {
    const { value } = await reader.read();
    if (!value) break;
    chunks.push(value);
    size += value.length;
  }
  reader?.cancel().catch(() => undefined);
  return { text: new TextDecoder().decode(Buffer.concat(chunks)), isWhole: size <= maxBytes };
}

/** The words of a text or a page, on one short line. */
export function excerptOf(text: string): string {
  const isMarkup = text.trimStart().startsWith('<');
  const words = isMarkup ? text.replace(/<(script|style)\b[^]*?(?:<\/\1>|$)|<[^<>]*>/gi, ' ') : text;
  const line = words.replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ').trim();
  return line.length > MAX_EXCERPT ? `${line.slice(0, MAX_EXCERPT)}...` : line;
}
