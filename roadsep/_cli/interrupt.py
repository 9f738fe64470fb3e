"""Ctrl-C within two seconds, also while the main thread is in a kernel, where Python handles no signal."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from roadsep._cli import terminal

_GRACE_SECONDS = 1.2  # for the main thread to unwind and delete its temporary files


def leave() -> NoReturn:
    terminal.print_interrupted()
    os._exit(130)  # a normal exit would wait for the kernels that threads are still in


@contextmanager
def promptly() -> Iterator[None]:
    """The store survives a kill at any moment, so it is safe to leave without unwinding."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, bell = socket.socketpair()

    def listen() -> None:
        with listener:
            while numbers := listener.recv(64):
                if signal.SIGINT in numbers:
                    time.sleep(_GRACE_SECONDS)
                    leave()

    with bell:
        bell.setblocking(False)
        previous = signal.set_wakeup_fd(bell.fileno())
        threading.Thread(target=listen, daemon=True).start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)
