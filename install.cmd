@echo off
rem Double-click this on Windows. It finds a Python that fits, and runs `make.py install` with it.
rem The file is in code page 866, which every version of cmd reads.
rem There are no blocks in brackets, since a bracket in a folder's name would end one.
setlocal DisableDelayedExpansion
chcp 866 >nul
set "MAKE=%~dp0make.py"
set FOUND_PYTHON=
rem GIS programs leave these pointing at their own Python.
set PYTHONHOME=
set PYTHONPATH=
if not exist "%MAKE%" goto packed

for %%V in (3.13 3.12 3.11 3.14) do call :try py.exe -%%V
call :try python.exe
call :try python3.exe
for %%V in (313 312 311 314) do call :try "%LOCALAPPDATA%\Programs\Python\Python%%V\python.exe"
for %%V in (313 312 311 314) do call :try "%ProgramFiles%\Python%%V\python.exe"
for %%D in (miniforge3 miniconda3 anaconda3) do call :try "%USERPROFILE%\%%D\python.exe"
if not defined FOUND_PYTHON goto missing

%FOUND_PYTHON% "%MAKE%" install
if not "%errorlevel%"=="0" goto failed
pause
exit /b 0

:try
if defined FOUND_PYTHON exit /b
%1 %2 "%MAKE%" fits <nul >nul 2>nul
if "%errorlevel%"=="0" set FOUND_PYTHON=%1 %2
exit /b

:packed
echo Сначала распакуйте весь архив в любую папку, а затем запустите install.cmd из неё.
echo Unpack the whole archive first, and run install.cmd from that folder.
goto failed

:missing
echo Не найден подходящий Python. Нужен 64-разрядный, версии от 3.11 до 3.14.
echo Откройте https://www.python.org/downloads/windows/ и в разделе Python 3.13 скачайте
echo "Windows installer (64-bit)". Установите его, ничего не меняя, и запустите этот файл снова.
echo Другие версии Python удалять не нужно.
echo.
echo No Python that fits was found. Install the "Windows installer (64-bit)" of Python 3.13
echo from the page above, and run this file again.

:failed
pause
exit /b 1
