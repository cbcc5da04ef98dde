"""The inner loops of the sparse simulator, compiled by numba.

A state is a list of rows. `keys[w, i]` holds qubits 64w .. 64w + 63 of row i, and `amplitudes[i]` holds one
amplitude for each of several states that share the rows.

An instruction is (kind, target, control, value, control, value, matrix), with -1 for a missing control.
"""

import numba
import numpy as np

FLIP, PHASE, MIX, ASSERT_ZERO, KEEP_ZERO = range(5)
DONE, DIRTY, TOO_LARGE = range(3)

NEGLIGIBLE = 1e-24
"""A row of less probability is dropped: it is the rounding error left by a cancellation."""

_compiled = numba.njit(cache=True, fastmath=True)


@_compiled
def _bit(qubit: int) -> np.uint64:
    return np.uint64(1) << np.uint64(qubit & 63) if qubit >= 0 else np.uint64(0)


@_compiled
def _weight(amplitudes: np.ndarray, row: int) -> float:
    total = 0.0
    for column in range(amplitudes.shape[1]):
        total += amplitudes[row, column].real ** 2 + amplitudes[row, column].imag ** 2
    return total


@_compiled
def _drop(keys: np.ndarray, amplitudes: np.ndarray, rows: int, doomed: np.ndarray) -> int:
    """Remove the marked rows, filling each gap from the end."""
    for row in range(rows - 1, -1, -1):
        if doomed[row]:
            rows -= 1
            for word in range(len(keys)):
                keys[word, row] = keys[word, rows]
            for column in range(amplitudes.shape[1]):
                amplitudes[row, column] = amplitudes[rows, column]
    return rows


@_compiled
def first_matches(keys: np.ndarray, rows: int, mask: np.ndarray) -> np.ndarray:
    """For each row, the first row that agrees with it on the bits of `mask`."""
    shift = 63
    while (1 << (64 - shift)) < 2 * rows:
        shift -= 1
    table = np.full(1 << (64 - shift), -1, dtype=np.int32)
    matches = np.empty(rows, dtype=np.int32)
    for row in range(rows):
        digest = np.uint64(0)
        for word in range(len(keys)):
            digest = (digest ^ (keys[word, row] & mask[word])) * np.uint64(0x9E3779B97F4A7C15)
            digest = (digest ^ (digest >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(digest >> np.uint64(shift))
        while table[slot] >= 0:
            difference = np.uint64(0)
            for word in range(len(keys)):
                difference |= (keys[word, table[slot]] ^ keys[word, row]) & mask[word]
            if difference == 0:
                break
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot] = row
        matches[row] = table[slot]
    return matches


@_compiled
def _mix(
    keys: np.ndarray, amplitudes: np.ndarray, rows: int, target: int, matrix: np.ndarray, active: np.ndarray, limit: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """A general one-qubit gate on the active rows. Returns -1 rows if the state would pass `limit` amplitudes."""
    word, bit, columns = target >> 6, _bit(target), amplitudes.shape[1]
    mask = np.full(len(keys), ~np.uint64(0))
    mask[word] = ~bit
    partners = first_matches(keys, rows, mask)
    for row in range(rows):
        partners[partners[row]] = row
    total = rows
    for row in range(rows):
        total += active[row] and partners[row] == row
    if total * columns > limit:
        return keys, amplitudes, -1
    if total > len(amplitudes):
        capacity = total + total // 4
        wider, longer = np.empty((len(keys), capacity), np.uint64), np.empty((capacity, columns), np.complex128)
        for row in range(rows):
            for part in range(len(keys)):
                wider[part, row] = keys[part, row]
            for column in range(columns):
                longer[row, column] = amplitudes[row, column]
        keys, amplitudes = wider, longer
    doomed, end = np.zeros(total, dtype=np.bool_), rows
    m00, m01, m10, m11 = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    for row in range(rows):
        other = int(np.int64(partners[row]))
        if not active[row] or other < row:
            continue
        if other == row:
            other, end = end, end + 1
            for part in range(len(keys)):
                keys[part, other] = keys[part, row]
            keys[word, other] ^= bit
            for column in range(columns):
                amplitudes[other, column] = 0
        zero, one = (other, row) if keys[word, row] & bit else (row, other)
        low, high = 0.0, 0.0
        for column in range(columns):
            a, b = amplitudes[zero, column], amplitudes[one, column]
            a, b = m00 * a + m01 * b, m10 * a + m11 * b
            amplitudes[zero, column], amplitudes[one, column] = a, b
            low += a.real * a.real + a.imag * a.imag
            high += b.real * b.real + b.imag * b.imag
        doomed[zero], doomed[one] = low < NEGLIGIBLE, high < NEGLIGIBLE
    return keys, amplitudes, _drop(keys, amplitudes, total, doomed)


@_compiled
def run(
    instructions: np.ndarray,
    matrices: np.ndarray,
    qubits: np.ndarray,
    keys: np.ndarray,
    amplitudes: np.ndarray,
    limit: int,
) -> tuple[int, np.ndarray, np.ndarray]:
    """Apply instructions whose qubit q is the state's `qubits[q]`; `qubits[-1]` must be -1."""
    rows = len(amplitudes)
    for step in range(len(instructions)):
        kind, target = instructions[step, 0], qubits[instructions[step, 1]]
        first, second = qubits[instructions[step, 2]], qubits[instructions[step, 4]]
        bit, bit_1, bit_2 = _bit(target), _bit(first), _bit(second)
        want_1, want_2 = bit_1 * np.uint64(instructions[step, 3]), bit_2 * np.uint64(instructions[step, 5])
        word, word_1, word_2 = target >> 6, max(first, 0) >> 6, max(second, 0) >> 6
        if kind == FLIP and len(keys) == 1:
            # With one word there is one array, and the loop vectorises.
            mask, want = bit_1 | bit_2, want_1 | want_2
            for row in range(rows):
                keys[0, row] ^= bit * np.uint64(keys[0, row] & mask == want)
        elif kind == FLIP:
            for row in range(rows):
                on = (keys[word_1, row] & bit_1 == want_1) & (keys[word_2, row] & bit_2 == want_2)
                keys[word, row] ^= bit * np.uint64(on)
        elif kind >= ASSERT_ZERO:
            seen = np.uint64(0)
            for row in range(rows):
                seen |= keys[word, row]
            if seen & bit:
                doomed = np.empty(rows, dtype=np.bool_)
                for row in range(rows):
                    doomed[row] = keys[word, row] & bit != 0
                    if kind == ASSERT_ZERO and doomed[row] and _weight(amplitudes, row) > 1e-18:
                        return DIRTY, keys, amplitudes
                rows = _drop(keys, amplitudes, rows, doomed)
        else:
            matrix, active = matrices[instructions[step, 6]], np.empty(rows, dtype=np.bool_)
            for row in range(rows):
                active[row] = (keys[word_1, row] & bit_1 == want_1) & (keys[word_2, row] & bit_2 == want_2)
            if kind == MIX:
                keys, amplitudes, rows = _mix(keys, amplitudes, rows, target, matrix, active, limit)
                if rows < 0:
                    return TOO_LARGE, keys, amplitudes
                continue
            for row in range(rows):
                phase = matrix[1, 1] if keys[word, row] & bit else matrix[0, 0]
                if active[row] and phase != 1:
                    for column in range(amplitudes.shape[1]):
                        amplitudes[row, column] *= phase
    return DONE, np.ascontiguousarray(keys[:, :rows]), amplitudes[:rows]
