// SPDX-License-Identifier: MIT
pragma solidity >=0.8.0;

IDpos constant DPOS = IDpos(0x000000000000000000000000000000000000d905);

/// Rota's system contract. The actor is always `msg.sender`, so contracts can stand and vote too.
/// Calls with value, DELEGATECALL, CALLCODE and changes under STATICCALL revert.
interface IDpos {
    event CandidateLoggedIn(address indexed candidate);
    /// Also emitted for a candidate displaced from a full list, but not for one removed by an election.
    event CandidateLoggedOut(address indexed candidate);
    event Delegated(address indexed delegator, address indexed candidate);
    /// Also emitted for a vote that `delegate` replaces.
    event Undelegated(address indexed delegator, address indexed candidate);

    /// Stands for election. The sender must hold the chain's `minCandidateBalance`, now and at each election.
    function loginCandidate() external;

    /// Withdraws, and drops every vote for the sender.
    function logoutCandidate() external;

    /// Votes with the sender's whole balance, as it is at each election. Replaces an earlier vote.
    function delegate(address candidate) external;

    /// Takes back the sender's vote, which must be for `candidate`.
    function undelegate(address candidate) external;

    /// The current validators, in slot order.
    function getValidators() external view returns (address[] memory);

    function isCandidate(address candidate) external view returns (bool);

    /// The zero address if there is no vote.
    function voteOf(address delegator) external view returns (address);
}
