// SPDX-License-Identifier: MIT
pragma solidity >=0.8.0;

IDpos constant DPOS = IDpos(0x000000000000000000000000000000000000d905);

/// Rota's system contract. The actor is always `msg.sender`, so contracts can stand and vote too.
/// DELEGATECALL, CALLCODE, changes under STATICCALL, and value sent to a function that is not payable revert.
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

    /// Votes with the sender's whole balance. Replaces an earlier vote. Under a charter the vote weighs the
    /// least that the sender held through the last whole epoch in which it voted.
    function delegate(address candidate) external;

    /// Takes back the sender's vote, which must be for `candidate`.
    function undelegate(address candidate) external;

    /// The current validators, in slot order.
    function getValidators() external view returns (address[] memory);

    function isCandidate(address candidate) external view returns (bool);

    /// The zero address if there is no vote.
    function voteOf(address delegator) external view returns (address);

    // The rest exists only under a charter, and reverts before.

    /// `Removal` ends the candidacy of the address in `value`. The others set the figure of that name.
    enum Subject {
        Removal,
        BlockReward,
        MaxValidators,
        MinCandidateBalance,
        MinSeatVotes,
        MinBond,
        MinBaseFee,
        ProposalDeposit
    }

    event Bonded(address indexed owner, uint256 amount);
    event BondWithdrawn(address indexed owner, uint256 amount);
    event Slashed(address indexed validator, address indexed reporter, uint256 burnt);
    event Proposed(uint256 indexed id, address indexed proposer, Subject subject, uint256 value);
    event Declared(uint256 indexed id, address indexed validator, bool approves);
    event Rejected(uint256 indexed id, uint256 burnt);

    /// Adds the value to the sender's bond. A seat needs `minBond`, and a key: an account shows that it has one
    /// by calling this, or `loginCandidate`, in a transaction of its own.
    function bond() external payable;

    /// Pays the whole bond back, two finalized epochs after the sender last stood, minted or voted on blocks.
    function withdrawBond() external;

    /// Takes two RLP headers that one validator sealed for one slot. Bans the key and burns its bond, less a
    /// tenth that goes to the sender.
    function reportDoubleSeal(bytes calldata first, bytes calldata second) external;

    /// The same for two RLP finality votes at one height, or of which one surrounds the other.
    function reportDoubleVote(bytes calldata first, bytes calldata second) external;

    /// For a candidate. The value sent must be `proposalDeposit`, which comes back unless the proposal is rejected.
    function propose(Subject subject, uint256 value) external payable returns (uint256 id);

    /// For a sitting validator, who may change its mind until the proposal takes effect.
    function declare(uint256 id, bool approves) external;

    function bondOf(address owner) external view returns (uint256);

    function isBanned(address account) external view returns (bool);

    /// The figure in force.
    function getSetting(Subject subject) external view returns (uint256);
}
