"""The engineer's edits in Word, kept through every recalculation.

Three texts are compared: the volume as it was issued, the Word file as it came back, and the volume as it is now
generated. `taking` turns the difference between the first two into edits, and `applying` lays them over the third.

| step | modules |
| --- | --- |
| a volume as `lines`, and the stored `issue` of them | `lines`, `markup`, `issue` |
| the Word file, read into lines | `word_file`, `word_tables` |
| which line is which, and what was done to it | `pairing`, `borrowing`, `values`, `computed`, under `taking` |
| the folder `edits/` | `store` |
| his wording with today's figures, renumbered | `sentences`, `assembly`, under `applying` |
| what he must read again, and his answer | `conclusions`, `reliance`, `settling` |

"He" in these modules is the engineer who edits the volume.
"""
