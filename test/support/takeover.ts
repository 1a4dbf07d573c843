import { readFileSync } from "node:fs";
import { parseEther } from "viem";
import { compile } from "./solc.ts";

const { Takeover } = compile(`${readFileSync(new URL("../../contracts/IDpos.sol", import.meta.url), "utf8")}
  contract Seat {
    constructor() payable {
      DPOS.loginCandidate();
      DPOS.delegate(address(this));
    }
  }
  contract Takeover {
    constructor() payable {
      for (uint256 i; i < 21; i++) new Seat{value: msg.value / 21}();
    }
  }`);

/** One transaction that makes 21 contracts, which stand and vote for themselves with more than any founder has. */
export const TAKEOVER = { data: Takeover.bytecode, value: parseEther("63000") };

/** The contracts that it made. Each logged in and then voted. */
export function seatsOf({ logs }): string[] {
  return [...new Set<string>(logs.map(({ topics }) => `0x${topics[1].slice(-40)}`))].sort();
}
