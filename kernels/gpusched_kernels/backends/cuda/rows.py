"""Decodes a user's rows on a GPU, a thread for each."""

from typing import Any

import numpy as np

from gpusched_kernels.backends.cuda import geometry
from gpusched_kernels.backends.cuda.kernels import decoding_kernel, decoding_records
from gpusched_kernels.backends.cuda.launching import launch
from gpusched_kernels.backends.cuda.memory import Memory
from gpusched_kernels.core.store import Store, group_bytes, lay_out
from gpusched_kernels.decode.investment.rows import InvestmentRows
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.decode.rows import Rows


def decode_on_device(memory: Memory, instance: Store[Instance], scheme: int, *given: Any) -> Any:
    """`given` is orders and modes, and for investment levels and targets, all on the selected device."""
    device, sizes, investing = memory.device, instance.constants(), len(given) > 2
    rows = _allocate(instance, given, memory.library)
    if (count := len(rows.orders)) == 0:
        return rows
    threads, records = geometry.threads_for_rows(device, count), decoding_records(investing)
    member_bytes, scratch_bytes = (group_bytes(lay_out(kind, sizes, count=threads)) for kind in records)
    affordable = max(1, memory.free_bytes() // 2 // int(member_bytes[0] + scratch_bytes[0]))
    # No launch takes longer than one row does.
    blocks = min(-(-count // threads), geometry.resident_blocks(device, threads), affordable)
    shared = geometry.shared_bytes(device, blocks, threads, group_bytes(instance.table), scratch_bytes)

    stores = [memory.upload_store(instance)]
    stores += [memory.allocate(kind, lay_out(kind, sizes, blocks, threads)) for kind in records]
    for start in range(0, count, blocks * threads):
        needed = min(blocks, -(-(count - start) // threads))
        launch(device, decoding_kernel(investing), needed, threads, shared, *stores, rows, start, scheme)
    return rows


def decode_from_host(memory: Memory, instance: Store[Instance], scheme: int, *given: Any) -> Any:
    """The same for NumPy arrays, in stretches that the device has room for."""
    rows = _allocate(instance, given, np)
    if (count := len(rows.orders)) == 0:
        return rows
    step = max(1, count * memory.free_bytes() // 2 // sum(array.nbytes for array in rows))
    for start in range(0, count, step):
        stretch = slice(start, start + step)
        decoded = decode_on_device(memory, instance, scheme, *(memory.upload(it[stretch]) for it in given))
        for whole, part in zip(rows, decoded, strict=True):
            if not any(whole is it for it in given):
                whole[stretch] = memory.download(part)
    return rows


def _allocate(instance: Store[Instance], given: tuple[Any, ...], library: Any) -> Any:
    orders, modes, *plans = given
    if not plans:
        return Rows.allocate(orders, modes, library)
    levels, targets = plans
    return InvestmentRows.allocate(orders, modes, levels, targets, instance[0][0].pieces, library)
