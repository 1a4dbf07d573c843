/** Returns nothing as soon as the body is known to pass the limit. */
export async function readBody(request: Request, maxBytes: number): Promise<string | undefined> {
  const declared = request.headers.get("content-length");
  // The runtime holds a body to its declared length.
  if (declared !== null) return Number(declared) > maxBytes ? undefined : request.text();
  return readStream(request.body, maxBytes);
}

export async function readStream(body: ReadableStream | null, maxBytes: number): Promise<string | undefined> {
  const decoder = new TextDecoder();
  let text = "";
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.byteLength;
    if (bytes > maxBytes) return undefined;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}
