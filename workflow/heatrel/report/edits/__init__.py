"""The engineer's edits in Word, kept through every recalculation.

Three texts are compared: the volume as it was issued, the Word file as it came back, and the volume as it is now
generated. `taking` turns the difference between the first two into edits, and `applying` lays them over the third.
"""
