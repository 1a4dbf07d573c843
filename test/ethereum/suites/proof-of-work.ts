// Difficulty and Ethash vectors: the engine must take each header, and refuse it once it is spoiled.
import { createEngine } from "../../../src/consensus/engines.ts";
import { EMPTY_BLOOM } from "../../../src/primitives/bloom.ts";
import { ZERO_HASH } from "../../../src/primitives/bytes.ts";
import { createHeader, decodeHeader, type Header, ZERO_NONCE } from "../../../src/primitives/header.ts";
import { EMPTY_LIST_HASH } from "../../../src/primitives/keccak.ts";
import { contextOf } from "../fixtures/context.ts";
import { configOf } from "../fixtures/forks.ts";
import { expectRefusal, refusalOf } from "../fixtures/refusals.ts";
import { bytes, quantity } from "../fixtures/values.ts";
import type { CaseReader } from "../runner/case.ts";

async function expectOnly(right: Header, spoiled: object, verify: (header: Header) => void): Promise<void> {
  expectRefusal("the right header", await refusalOf(() => verify(right)), undefined);
  const refusal = await refusalOf(() => verify(createHeader({ ...right, ...spoiled })));
  if (!refusal) throw new Error(`a wrong ${Object.keys(spoiled)} was accepted`);
}

async function checkDifficulty(fork: string, vector): Promise<void> {
  const config = configOf(fork);
  const number = Number(vector.currentBlockNumber);
  const parent = createHeader({
    ...contextOf(config).header,
    number: number - 1,
    timestamp: Number(vector.parentTimestamp),
    difficulty: quantity(vector.parentDifficulty),
    unclesHash: quantity(vector.parentUncles) > 0n ? ZERO_HASH : EMPTY_LIST_HASH,
    stateRoot: ZERO_HASH,
    transactionsRoot: ZERO_HASH,
    receiptsRoot: ZERO_HASH,
    logsBloom: EMPTY_BLOOM,
    gasUsed: 0n,
  });
  const difficulty = quantity(vector.currentDifficulty);
  const timestamp = Number(vector.currentTimestamp);
  const child = createHeader({ ...parent, parentHash: parent.hash, number, timestamp, difficulty });
  const engine = createEngine(config);
  await expectOnly(child, { difficulty: difficulty + 1n }, (header) =>
    engine.verifyHeader(header, parent, timestamp * 1000),
  );
}

/** One case for each table, which has up to thousands of rows. */
export const difficultyCases: CaseReader = (file) =>
  Object.entries(file).flatMap(([name, { _info, ...tables }]) =>
    Object.entries(tables).map(([fork, vectors]) => ({
      name,
      fork,
      async run() {
        for (const vector of Object.values(vectors)) await checkDifficulty(fork, vector);
      },
    })),
  );

export const sealCases: CaseReader = (file) =>
  Object.entries(file).map(([name, vector]) => ({
    name,
    run() {
      const engine = createEngine(configOf("Frontier"));
      // A proof of work does not depend on the parent.
      const verify = (header: Header) => engine.verifySeal(header, undefined);
      return expectOnly(decodeHeader(bytes(vector.header)), { nonce: ZERO_NONCE }, verify);
    },
  }));
