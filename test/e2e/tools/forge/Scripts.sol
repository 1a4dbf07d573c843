// SPDX-License-Identifier: MIT
pragma solidity >=0.8.13;

import {installStandIns} from "rotachain/contracts/ForgeStandIn.sol";
import {DEPLOYERS, SENDERS} from "rotachain/contracts/IAllowList.sol";
import {DPOS, IDpos} from "rotachain/contracts/IDpos.sol";

interface Vm {
    function addr(uint256 key) external pure returns (address);
    function expectRevert(bytes calldata reason) external;
    function prank(address sender) external;
    function startBroadcast(uint256 key) external;
    function stopBroadcast() external;
}

Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);

contract Voter {
    constructor(address candidate) {
        DPOS.delegate(candidate);
    }
}

contract ForkTest {
    function setUp() external {
        installStandIns();
    }

    function testContractVotes() external {
        address validator = DPOS.getValidators()[0];
        require(DPOS.voteOf(address(new Voter(validator))) == validator, "the vote");
    }
}

contract Scripts {
    function withoutStandIn(uint256 key) external {
        vm.startBroadcast(key);
        DPOS.logoutCandidate();
    }

    /// A newcomer's whole life. Each view must see the changes before it, of which none is on the chain yet.
    function stand(uint256 adminKey, uint256 key, uint256 validatorKey) external returns (address voter) {
        installStandIns();
        (address newcomer, address validator) = (vm.addr(key), vm.addr(validatorKey));
        require(DPOS.getValidators()[0] == validator && !DPOS.isCandidate(newcomer), "the chain's own state");
        uint256 bond = DPOS.getSetting(IDpos.Subject.MinBond);

        vm.startBroadcast(adminKey);
        SENDERS.setEnabled(newcomer);
        payable(newcomer).transfer(bond + 1000 ether);
        vm.stopBroadcast();

        vm.startBroadcast(key);
        DPOS.bond{value: bond}();
        DPOS.loginCandidate{gas: 100_000}();
        DPOS.delegate(validator);
        DPOS.undelegate(validator);
        require(DPOS.voteOf(newcomer) == address(0), "the vote is withdrawn");
        uint256 id = DPOS.propose{value: DPOS.getSetting(IDpos.Subject.ProposalDeposit)}(IDpos.Subject.MaxValidators, 20);
        vm.stopBroadcast();

        vm.startBroadcast(validatorKey);
        DPOS.declare(id, true);
        vm.stopBroadcast();

        vm.startBroadcast(adminKey);
        voter = address(new Voter(newcomer));
        vm.stopBroadcast();
        require(DPOS.bondOf(newcomer) == bond && DPOS.voteOf(voter) == newcomer, "the script's changes");

        vm.prank(newcomer);
        DPOS.logoutCandidate();
        require(!DPOS.isCandidate(newcomer), "logged out, though not for broadcast");
    }

    function setRoles(uint256 adminKey) external {
        installStandIns();
        vm.startBroadcast(adminKey);
        DEPLOYERS.setAdmin(address(0xa));
        DEPLOYERS.setManager(address(0xb));
        DEPLOYERS.setEnabled(address(0xc));
        DEPLOYERS.setNone(address(0xc));
        require(DEPLOYERS.readAllowList(address(0xb)) == 3, "a manager");
        require(SENDERS.readAllowList(address(0xb)) == 0, "the lists are apart");
    }

    function report(uint256 key, address offender, bytes calldata first, bytes calldata second) external {
        installStandIns();
        (uint256 before, uint256 bond) = (vm.addr(key).balance, DPOS.bondOf(offender));
        vm.startBroadcast(key);
        DPOS.reportDoubleVote(first, second);
        require(DPOS.isBanned(offender), "banned");
        require(bond > 0 && vm.addr(key).balance == before + bond / 10, "the reward is paid");
    }

    function refusals() external {
        installStandIns();
        vm.expectRevert("no bond");
        DPOS.withdrawBond();
        vm.expectRevert("malformed evidence");
        DPOS.reportDoubleSeal(hex"01", hex"02");
        vm.expectRevert("cannot modify allow list: the role none may not change none to admin");
        SENDERS.setAdmin(address(0xa));
        (bool succeeded,) = address(DPOS).delegatecall(abi.encodeCall(IDpos.getValidators, ()));
        require(!succeeded, "DELEGATECALL is refused");
    }

    function voteForNobody(uint256 key) external {
        installStandIns();
        vm.startBroadcast(key);
        DPOS.delegate(address(0xdead));
    }
}
