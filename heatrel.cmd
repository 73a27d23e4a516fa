@echo off
rem The command `heatrel` in a Windows terminal opened in this folder, after install.cmd.
"%~dp0.venv\Scripts\python.exe" -P -m heatrel %*
