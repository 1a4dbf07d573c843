import { parseEther, toHex } from "viem";
import { encodeVote, voteDigest } from "../../src/consensus/dpos/finality/vote.ts";
import { DEV_ACCOUNTS, devSigners, devValidatorKey } from "../../src/primitives/dev-chain.ts";
import { newGenesis } from "../../src/primitives/new-genesis.ts";
import { encodeRlp } from "../../src/primitives/rlp.ts";

/**
 * Options for `startChain`. The dev accounts hold 10,000 ETH each, so a seat needs a bond of 100 ETH and 1,000 ETH
 * of votes. Its epoch does not end during a test, unless `dpos` says otherwise.
 */
export function charteredChain({ validators = 1, dpos = {}, ...options } = {}) {
  const addresses = devSigners(validators).map(({ address }) => address);
  const balances = Object.fromEntries(DEV_ACCOUNTS.map((address) => [address, parseEther("10000")]));
  const genesis = newGenesis({ chainId: 1337, validators: addresses, balances, ...options });
  Object.assign(genesis.config.dpos, { epochInterval: 4_000_000_000, ...dpos });
  const keys = addresses.map((_, index) => toHex(devValidatorKey(index)));
  return { genesis, settings: { VALIDATOR_KEY: keys.join() } };
}

/** As `dpos_getEvidence` gives it: two votes at one height. No honest node can be made to sign them. */
export function doubleVote(signer, genesisHash, number = 1) {
  const [first, second] = ["11", "22"].map((fill) => {
    const hash = `0x${fill.repeat(32)}`;
    const link = { source: { number: number - 1, hash }, target: { number, hash } };
    const signature = signer.sign(voteDigest(genesisHash, link));
    return { vote: toHex(encodeRlp(encodeVote({ ...link, signature }))) };
  });
  return { validator: signer.address, kind: "doubleVote", first, second };
}
