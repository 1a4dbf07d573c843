// SPDX-License-Identifier: MIT
pragma solidity >=0.8.0;

// Whose transactions may create contracts, directly or through others.
IAllowList constant DEPLOYERS = IAllowList(0x0200000000000000000000000000000000000000);
// Who may send transactions.
IAllowList constant SENDERS = IAllowList(0x0200000000000000000000000000000000000002);

/// A charter's allow list. Its calls, event, role numbers and addresses are Subnet-EVM's, so tools for that work.
/// The roles are 0 for none, 1 for enabled, 2 for admin and 3 for manager, and any but none is allowed.
/// An admin may set any role. A manager may only move accounts between none and enabled.
interface IAllowList {
    event RoleSet(uint256 indexed role, address indexed account, address indexed sender, uint256 oldRole);

    function setAdmin(address account) external;

    function setManager(address account) external;

    function setEnabled(address account) external;

    function setNone(address account) external;

    function readAllowList(address account) external view returns (uint256 role);
}
