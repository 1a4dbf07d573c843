/** Solidity's usual ways to call, create, pay, log and fail. */
export const SOURCE = `
// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

contract Token {
  mapping(address => uint) public balanceOf;
  event Transfer(address indexed from, address indexed to, uint amount);
  error Short(uint have, uint want);
  constructor() { balanceOf[msg.sender] = 1000; }
  function transfer(address to, uint amount) external returns (bool) {
    if (balanceOf[msg.sender] < amount) revert Short(balanceOf[msg.sender], amount);
    balanceOf[msg.sender] -= amount;
    balanceOf[to] += amount;
    emit Transfer(msg.sender, to, amount);
    return true;
  }
}

contract Mayfly {
  constructor(uint n) payable { require(n % 4 != 0, "no multiples of four"); }
  function die(address payable heir) external { selfdestruct(heir); }
}

library Lists {
  event Resized(uint length);
  function resize(uint[] storage list, uint length) internal {
    while (list.length < length) list.push(list.length + 1);
    while (list.length > length) list.pop();
    emit Resized(length);
  }
}

contract Workshop {
  Token public token = new Token();
  uint[] list;
  uint transient depth;
  event Note(uint indexed n, bytes data);

  function pay(uint n) external payable {
    try token.transfer(address(uint160(n % 5 + 0xa0)), n * n % 400) { emit Note(n, "paid"); }
    catch (bytes memory reason) { emit Note(n, reason); }
  }
  function resize(uint n) external payable { Lists.resize(list, n % 6); }
  function hatch(uint n) external payable returns (address) {
    Mayfly fly = n % 2 == 0 ? new Mayfly{value: msg.value}(n) : new Mayfly{value: msg.value, salt: bytes32(n % 7)}(n);
    if (n % 3 == 0) fly.die(payable(msg.sender));
    return address(fly);
  }
  function descend(uint n) external payable returns (uint) {
    emit Note(depth++, "down");
    require(n % 11 != 0, "eleven");
    if (n % 4 == 0) return depth;
    try this.descend(n - 1) returns (uint reached) { return reached; } catch { return 0; }
  }
  function borrow(uint n) external payable returns (bool ok, bytes memory output) {
    return address(this).delegatecall(abi.encodeCall(this.pay, n));
  }
  function peek(uint n) external payable returns (bool ok, bytes memory output) {
    bytes memory input = n % 2 == 0 ? abi.encodeCall(this.resize, n) : abi.encodeCall(this.token, ());
    return address(this).staticcall{gas: 50000}(input);
  }
  function hash(uint n) external payable returns (bytes32, bytes20, address) {
    return (sha256(abi.encode(n)), ripemd160(abi.encode(n)), ecrecover(bytes32(n), 27, bytes32(n), bytes32(n + 1)));
  }
  function panic(uint n) external payable returns (uint) {
    return n % 3 == 0 ? list[n] : n % 3 == 1 ? n / (n - n) : n - 1000;
  }
  function send(uint n) external payable returns (bool) { return payable(address(uint160(0xb0 + n % 3))).send(n); }
}
`;
