import signal
import threading
import time

from ddla.parallel.messages import Inbox


def test_a_wait_ends_even_if_a_signals_handler_outlasts_it():
    before = signal.signal(signal.SIGUSR2, lambda *ignored: time.sleep(0.3))
    timer = threading.Timer(0.05, signal.pthread_kill, [threading.get_ident(), signal.SIGUSR2])
    timer.start()
    try:
        assert Inbox().take(0.25) is None
    finally:
        timer.join()
        signal.signal(signal.SIGUSR2, before)
