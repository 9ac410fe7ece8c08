@echo off
rem Double-click to open the page. The first run installs the program in the folder .venv beside this file.
rem With arguments, it is the egsa87 command.
setlocal
chcp 65001 >nul
pushd "%~dp0"
if exist .venv\Scripts\python.exe fc /b pyproject.toml .venv\installed.toml >nul 2>&1 && goto run

set "CHECK=import sys; sys.exit(sys.version_info < (3, 11))"
set "PYTHON=py -3"
%PYTHON% -c "%CHECK%" >nul 2>&1 || set "PYTHON=python"
%PYTHON% -c "%CHECK%" >nul 2>&1 || goto python
echo Γίνεται εγκατάσταση. Χρειάζεται σύνδεση στο διαδίκτυο και λίγα λεπτά.
echo Installing. This needs the internet and a few minutes.
%PYTHON% -m venv .venv || goto failed
.venv\Scripts\python.exe -m pip install -e ".[all]" || goto failed
copy /b /y pyproject.toml .venv\installed.toml >nul

:run
popd
if "%~1"=="" goto page
"%~dp0.venv\Scripts\python.exe" -m egsa87 %*
exit /b

:page
"%~dp0.venv\Scripts\python.exe" -m egsa87 serve && exit /b 0

:failed
echo Η εκκίνηση απέτυχε. Δείτε το μήνυμα παραπάνω. Για νέα εγκατάσταση, διαγράψτε τον φάκελο .venv.
echo It did not start: see the message above. To install anew, delete the folder .venv.
pause
exit /b 1

:python
echo Χρειάζεται Python 3.11 ή νεότερη. Εγκαταστήστε την από το https://www.python.org/downloads/ και ανοίξτε ξανά αυτό το αρχείο.
echo Python 3.11 or later is needed. Install it from https://www.python.org/downloads/ and open this file again.
pause
exit /b 1
