/**
 * Returns nothing as soon as the body passes the limit. `admit` hears of each chunk, and may refuse it by
 * throwing. The text gathers in `into`, where whoever gives up on a stalled body can drop it.
 */
export async function readStream(
  body: ReadableStream | null,
  maxBytes: number,
  admit?: (bytes: number) => void,
  into = { text: "" },
): Promise<string | undefined> {
  const decoder = new TextDecoder();
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.byteLength;
    if (bytes > maxBytes) return undefined;
    admit?.(chunk.byteLength);
    into.text += decoder.decode(chunk, { stream: true });
  }
  return into.text + decoder.decode();
}
