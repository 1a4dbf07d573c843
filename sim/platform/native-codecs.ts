// Imported for its effect. workerd has these methods and this Node does not, and the fallbacks are slow.

const bufferOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

if (!Object.hasOwn(Uint8Array, "fromBase64")) {
  Object.assign(Uint8Array.prototype, {
    toHex(this: Uint8Array) {
      return bufferOf(this).toString("hex");
    },
    toBase64(this: Uint8Array) {
      return bufferOf(this).toString("base64");
    },
  });
  Object.assign(Uint8Array, {
    fromHex(text: string) {
      const bytes = new Uint8Array(text.length / 2);
      if (2 * bufferOf(bytes).write(text, "hex") !== text.length) throw new SyntaxError("not hex");
      return bytes;
    },
    fromBase64: (text: string) => new Uint8Array(Buffer.from(atob(text), "latin1")),
  });
}
