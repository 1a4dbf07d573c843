// SPDX-License-Identifier: MIT
pragma solidity >=0.8.13;

import {DEPLOYERS, IAllowList, SENDERS} from "./IAllowList.sol";
import {DPOS, IDpos} from "./IDpos.sol";

/// Lets a Forge script or fork test call the DPoS contract and the allow lists. They are native code, of which
/// Forge's own EVM sees only a stub that reverts. Call it first, and run the script with `--skip-simulation`.
/// Nothing of it is broadcast.
function installStandIns() {
    require(address(DPOS).code.length > 0, "no DPoS contract: give Forge the URL of a Rota chain");
    address[3] memory natives = [address(DPOS), address(DEPLOYERS), address(SENDERS)];
    for (uint256 i; i < natives.length; i++) {
        if (natives[i].code.length == 0) continue;
        CHEATS.etch(natives[i], type(StandIn).runtimeCode);
        CHEATS.allowCheatcodes(natives[i]);
        CHEATS.store(natives[i], JOURNAL_SLOT, bytes32(block.number));
    }
}

/// The cheatcodes in use, so that this file needs no forge-std.
interface IStandInCheats {
    function allowCheatcodes(address account) external;
    function deal(address account, uint256 balance) external;
    function etch(address account, bytes calldata code) external;
    function pauseGasMetering() external;
    function resumeGasMetering() external;
    function rpc(string calldata method, string calldata params) external returns (bytes memory);
    function store(address account, bytes32 slot, bytes32 value) external;
    function toString(address value) external pure returns (string memory);
    function toString(bytes calldata value) external pure returns (string memory);
}

IStandInCheats constant CHEATS = IStandInCheats(address(uint160(uint256(keccak256("hevm cheat code")))));
// An allow list keeps its roles in the low slots.
bytes32 constant JOURNAL_SLOT = keccak256("rota.stand-in.journal");

/// Holds none of the chain's rules. It has the node run each call, after the changes that the script has made so
/// far, so results and reverts are the chain's own. An `eth_call` returns no events, so it emits none.
contract StandIn {
    struct Journal {
        uint256 forkBlock;
        Replayer.Step[] changes;
    }

    address private constant DRIVER = address(uint160(uint256(keccak256("rota.stand-in.driver"))));
    /// Forge gives its default sender 2^256 - 1 wei, which the driver could not hand out.
    uint256 private constant MAX_FUNDS = type(uint192).max;

    fallback(bytes calldata data) external payable returns (bytes memory) {
        // The work below costs far more than the real call, which may have been given a fixed gas limit.
        CHEATS.pauseGasMetering();
        uint256 kept = msg.sender.balance < MAX_FUNDS ? msg.sender.balance : MAX_FUNDS;
        Replayer.Step memory step = Replayer.Step(msg.sender, kept + msg.value, msg.value, data);
        Replayer.Outcome memory outcome = askNode(step);
        if (outcome.succeeded && !isView(msg.sig)) {
            journal().changes.push(step);
            if (outcome.callerBalance > kept) CHEATS.deal(msg.sender, outcome.callerBalance);
            CHEATS.deal(address(this), outcome.targetBalance);
        }
        CHEATS.resumeGasMetering();
        bytes memory output = outcome.output;
        if (outcome.succeeded) return output;
        assembly {
            revert(add(output, 32), mload(output))
        }
    }

    receive() external payable {
        revert("takes no value");
    }

    function askNode(Replayer.Step memory step) private returns (Replayer.Outcome memory) {
        require(isNative(address(this)), "DELEGATECALL and CALLCODE are not allowed");
        Replayer.Step[] memory changes = journal().changes;
        string memory code = CHEATS.toString(type(Replayer).runtimeCode);
        string memory overrides = string.concat(
            overrideOf(DRIVER, code, type(uint256).max / 2), ",", overrideOf(step.caller, code, 0)
        );
        for (uint256 i; i < changes.length; i++) {
            if (!isRepeated(changes, i, step.caller)) {
                overrides = string.concat(overrides, ",", overrideOf(changes[i].caller, code, 0));
            }
        }
        string memory input = CHEATS.toString(abi.encodeCall(Replayer.replay, (address(this), changes, step)));
        string memory call = string.concat('{"to":"', CHEATS.toString(DRIVER), '","input":"', input, '"}');
        string memory params = string.concat("[", call, ',"', quantity(journal().forkBlock), '",{', overrides, "}]");
        return abi.decode(CHEATS.rpc("eth_call", params), (Replayer.Outcome));
    }

    function isRepeated(Replayer.Step[] memory changes, uint256 index, address last) private pure returns (bool) {
        for (uint256 i = index + 1; i < changes.length; i++) {
            if (changes[i].caller == changes[index].caller) return true;
        }
        return changes[index].caller == last;
    }

    function overrideOf(address account, string memory code, uint256 funds) private pure returns (string memory) {
        return string.concat('"', CHEATS.toString(account), '":{"code":"', code, '","balance":"', quantity(funds), '"}');
    }

    /// JSON-RPC's form, which has no leading zeros.
    function quantity(uint256 value) private pure returns (string memory) {
        bytes memory digits;
        do {
            digits = bytes.concat(bytes16("0123456789abcdef")[value % 16], digits);
            value /= 16;
        } while (value > 0);
        return string.concat("0x", string(digits));
    }

    function isNative(address account) private pure returns (bool) {
        return account == address(DPOS) || account == address(DEPLOYERS) || account == address(SENDERS);
    }

    function isView(bytes4 selector) private pure returns (bool) {
        return selector == IDpos.getValidators.selector || selector == IDpos.isCandidate.selector
            || selector == IDpos.voteOf.selector || selector == IDpos.bondOf.selector
            || selector == IDpos.isBanned.selector || selector == IDpos.getSetting.selector
            || selector == IAllowList.readAllowList.selector;
    }

    function journal() private pure returns (Journal storage stored) {
        bytes32 slot = JOURNAL_SLOT;
        assembly {
            stored.slot := slot
        }
    }
}

/// Runs on the node, within one `eth_call`. State overrides put it at a driver's address and at each caller's.
contract Replayer {
    struct Step {
        address caller;
        /// The caller's balance before the call, as the script has it.
        uint256 funds;
        uint256 value;
        bytes data;
    }

    struct Outcome {
        bool succeeded;
        bytes output;
        uint256 callerBalance;
        uint256 targetBalance;
    }

    function replay(address target, Step[] calldata changes, Step calldata last) external returns (Outcome memory) {
        for (uint256 i; i < changes.length; i++) {
            Replayer(changes[i].caller).act{value: changes[i].funds}(target, changes[i]);
        }
        return Replayer(last.caller).act{value: last.funds}(target, last);
    }

    function act(address target, Step calldata step) external payable returns (Outcome memory outcome) {
        (outcome.succeeded, outcome.output) = target.call{value: step.value}(step.data);
        (outcome.callerBalance, outcome.targetBalance) = (address(this).balance, target.balance);
        // Its next step brings its own funds.
        Replayer(msg.sender).takeBack{value: address(this).balance}();
    }

    function takeBack() external payable {}
}
