"""A HiGHS instance that can share its process with other users of HiGHS."""

from typing import Any

import highspy

_Highs: Any = highspy.Highs


class _PoliteHighs(_Highs):  # type: ignore[misc]
    def run(self) -> Any:
        """Solve, with a scheduler that lasts for this run only.

        HiGHS keeps one scheduler for each calling thread, sized by the first run, and refuses
        every later run that asks for another number of threads.
        """
        _Highs.resetGlobalScheduler(True)
        try:
            return super().run()
        finally:
            _Highs.resetGlobalScheduler(True)


def new_highs() -> Any:
    """Give a silent `highspy.Highs` on one thread. Make every instance here, and call its `run`.

    Units are solved in parallel, and one thread picks the same optimum every time.
    """
    highs = _PoliteHighs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs
