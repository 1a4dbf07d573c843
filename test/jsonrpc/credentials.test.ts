import { createHmac } from "node:crypto";
import { privateKeyToAccount } from "viem/accounts";
import { describe, expect, test } from "vitest";
import { checkBearer, createBearerToken } from "../../src/jsonrpc/bearer.ts";
import {
  checkFreshness,
  nodeIdOf,
  signRequest,
  verifySignedRequest,
} from "../../src/jsonrpc/signed-request.ts";
import { fromHex } from "../../src/primitives/bytes.ts";
import { Signer } from "../../src/primitives/signature.ts";

const key = `0x${"11".repeat(32)}` as const;
const signer = new Signer(fromHex(key));
const tokensOf = (params) => params.map((param) => JSON.stringify(param));
const nowMs = 1_800_000_000_000;

describe("signed requests", () => {
  test("vipnode's published example verifies", () => {
    const argument =
      "19b5013d24243a659bda7f1df13933bb05820ab6c3ebf6b5e0854848b97e1f7e308f703466e72486c5bc7fe8ed402eb62f6303418e05d330a5df80738ac974f6";
    const params = [
      "0xf1637065051d63ec83576167b10d676540cb2c3f6c2996f50a6b8e465a9de6d756708d3d2351f857b9d965b2295c74d03a98f164d1e4b71ab5f169390cafa5391c",
      "0x961Aa96FebeE5465149a0787B03bFa14D8e9033F",
      1539807817010,
      argument,
    ];
    expect(verifySignedRequest("pool_addNode", tokensOf(params))).toEqual({
      address: "0x961aa96febee5465149a0787b03bfa14d8e9033f",
      nodeId: undefined,
      nonce: "1539807817010",
      args: [argument],
    });
  });

  test("a wallet's signature verifies, with a nonce in nanoseconds and text beyond ASCII", async () => {
    const wallet = privateKeyToAccount(key);
    const tokens = [`"${wallet.address}"`, "1800000000000000001", '"é✓"'];
    const signature = await wallet.signMessage({ message: `miner_stop[${tokens}]` });
    expect(verifySignedRequest("miner_stop", [`"${signature}"`, ...tokens])).toMatchObject({
      address: signer.address,
      nonce: "1800000000000000001",
    });
  });

  test.each(["address", "nodeId"] as const)("as %s, any change breaks the signature", (form) => {
    const params = signRequest(signer, form, "miner_stop", nowMs, ["id", { a: 1 }]);
    expect(verifySignedRequest("miner_stop", tokensOf(params))).toMatchObject({
      address: signer.address,
      nodeId: form === "nodeId" ? nodeIdOf(signer) : undefined,
      args: ["id", { a: 1 }],
    });
    const other = signRequest(
      new Signer(fromHex(`0x${"22".repeat(32)}`)),
      form,
      "miner_stop",
      nowMs,
      params.slice(3),
    );
    expect(() => verifySignedRequest("miner_start", tokensOf(params))).toThrow("unauthorized");
    for (const changed of [
      params.with(0, other[0]),
      params.with(0, "!"),
      params.with(1, other[1]),
      params.with(1, 7),
      params.with(2, nowMs + 1),
      params.with(2, 1.5),
      params.with(4, { a: 2 }),
      params.slice(0, 4),
      [...params, null],
      [],
    ]) {
      expect(() => verifySignedRequest("miner_stop", tokensOf(changed))).toThrow("unauthorized");
    }
  });

  test.each(["", "000", "000000000"])("a nonce in seconds%s is fresh for 15 minutes either way", (zeros) => {
    const check = (offset) => () => checkFreshness(`${nowMs / 1000 + offset}${zeros}`, nowMs);
    for (const offset of [-900, 0, 900]) expect(check(offset)).not.toThrow();
    for (const offset of [-901, 901]) expect(check(offset)).toThrow("15 minutes");
  });
});

describe("bearer tokens", () => {
  const secret = fromHex(key);
  const iat = nowMs / 1000;
  const token = (claims, alg = "HS256", signingKey = secret) => {
    const signed = [{ alg }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".");
    return `Bearer ${signed}.${createHmac("sha256", signingKey).update(signed).digest("base64url")}`;
  };

  test("ours and another library's are accepted within a minute", () => {
    for (const header of [
      `Bearer ${createBearerToken(secret, nowMs)}`,
      token({ iat: iat - 60 }),
      token({ iat: iat + 60 }),
    ]) {
      expect(() => checkBearer(header, secret, nowMs)).not.toThrow();
    }
  });

  test.each([
    ["stale token", token({ iat: iat - 61 })],
    ["future token", token({ iat: iat + 61 })],
    ["token is expired", token({ iat, exp: iat - 1 })],
    ["missing issued-at", token(null)],
    ["not HS256", token({ iat }, "none")],
    ["signature is invalid", token({ iat }, "HS256", new Uint8Array(32))],
    ["malformed", token({ iat }, "none").replace(/[^.]+$/, "")],
  ])("refuses: %s", (cause, header) => {
    expect(() => checkBearer(header, secret, nowMs)).toThrow(cause);
  });
});
