; A per-user installer. build.py defines NAME, ID, VERSION, APP, SETUP, ICON, TERMS, REMOVALS and KILOBYTES.
;   setup.exe /S [/D=folder]     exit code 0: installed; 2: failed; 3: the app is running; 4: unsupported Windows

; Wine 8 runs only a 64-bit installer. NSIS for Windows makes only 32-bit ones, which every Windows runs.
!if /FileExists "${NSISDIR}/Stubs/lzma_solid-amd64-unicode"
    Target amd64-unicode
!else
    Target x86-unicode
!endif
SetCompressor /SOLID lzma
; Wide enough to see that the two programs hold the same archive.
SetCompressorDictSize 32

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\${ID}"
!define FAILED 2
!define RUNNING 3
!define UNSUPPORTED 4
; Qt needs Windows 10 version 1809. On an ARM processor, only Windows 11 runs x64 programs.
!define OLDEST_BUILD 17763
!define OLDEST_BUILD_ON_ARM 22000

Name "${NAME}"
OutFile "${SETUP}"
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
BrandingText "${NAME} ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${KEY}" InstallLocation

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileDescription "${NAME} setup"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright ""

!ifdef SIGNED
    !finalize '$%TFS_SIGN_COMMAND% "%1"' = 0
    !uninstfinalize '$%TFS_SIGN_COMMAND% "%1"' = 0
!endif

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
; Intel lets us pass on its libraries, which are inside the solver, only under these terms.
!define MUI_PAGE_HEADER_TEXT "Included software"
!define MUI_PAGE_HEADER_SUBTEXT "Please read the terms of the libraries that come with ${NAME}."
!insertmacro MUI_PAGE_LICENSE "${TERMS}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_RUN "$INSTDIR\${ID}.exe"
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "${NAME} will be removed. Your workbooks and settings will stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro GiveUp code message
    MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
    SetErrorLevel ${code}
    Quit
!macroend

; Windows lets nobody write to a running program. We never close it ourselves: it may hold unsaved work.
!macro WaitUntilClosed program
    ${DoWhile} ${FileExists} "${program}"
        ClearErrors
        FileOpen $0 "${program}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
                "${NAME} is running. Save your work, close it, and choose Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel ${RUNNING}
            Quit
        ${EndIf}
    ${Loop}
!macroend

!macro WaitUntilAllClosed folder
    !insertmacro WaitUntilClosed "${folder}\${ID}.exe"
    !insertmacro WaitUntilClosed "${folder}\tfs.exe"
!macroend

Function .onInit
    ${IfNot} ${AtLeastWin10}
    ${OrIfNot} ${AtLeastBuild} ${OLDEST_BUILD}
    ${OrIfNot} ${RunningX64}
        !insertmacro GiveUp ${UNSUPPORTED} "${NAME} needs 64-bit Windows 10, version 1809 or later."
    ${EndIf}
    ReadRegStr $0 HKLM "SYSTEM\CurrentControlSet\Control\Session Manager\Environment" PROCESSOR_ARCHITECTURE
    ${If} $0 == "ARM64"
    ${AndIfNot} ${AtLeastBuild} ${OLDEST_BUILD_ON_ARM}
        !insertmacro GiveUp ${UNSUPPORTED} "On an ARM processor, ${NAME} needs Windows 11."
    ${EndIf}
FunctionEnd

Section
    ReadRegStr $1 HKCU "${KEY}" InstallLocation
    ${If} $1 != ""
        !insertmacro WaitUntilAllClosed $1
    ${EndIf}
    !insertmacro WaitUntilAllClosed $INSTDIR

    ; Before the old version goes, make sure that the new one can come.
    ClearErrors
    CreateDirectory $INSTDIR
    GetTempFileName $2 $INSTDIR
    ${If} ${Errors}
        !insertmacro GiveUp ${FAILED} "Nothing can be written to $INSTDIR. Choose a folder of your own."
    ${EndIf}
    Delete $2

    ; Only the old uninstaller knows the old files, and a stale library among the new ones would break them.
    ${If} $1 != ""
    ${AndIf} ${FileExists} "$1\uninstall.exe"
        DetailPrint "Removing the installed version"
        ClearErrors
        ExecWait '"$1\uninstall.exe" /S _?=$1' $2
        ${If} ${Errors}
        ${OrIf} $2 != 0
            !insertmacro GiveUp ${FAILED} "The version in $1 could not be removed. Restart Windows, and try again."
        ${EndIf}
        Delete "$1\uninstall.exe"
        RMDir $1
    ${EndIf}

    ; The uninstaller and its entry come first, so that an installation cut short can still be removed.
    SetOutPath $INSTDIR
    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${KEY}" DisplayName "${NAME}"
    WriteRegStr HKCU "${KEY}" DisplayIcon "$INSTDIR\${ID}.exe"
    WriteRegStr HKCU "${KEY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${KEY}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${KEY}" NoModify 1
    WriteRegDWORD HKCU "${KEY}" NoRepair 1

    File /r "${APP}\*"

    ; The shortcut starts in Documents, so that no file dialog opens in the program's folder.
    SetOutPath $DOCUMENTS
    CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "$INSTDIR\${ID}.exe"
    ; Last, because deployment tools take it to mean that this version is installed.
    WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
SectionEnd

; Deletes the file $0. If it stays, as when another program holds it, $1 names it.
Function un.Remove
    ClearErrors
    Delete $0
    ${If} ${Errors}
    ${AndIf} ${FileExists} $0
        ; A virus scanner holds a file for a moment.
        ${If} $1 == ""
            Sleep 2000
            Delete $0
        ${EndIf}
        ${If} ${FileExists} $0
            StrCpy $1 $0
        ${EndIf}
    ${EndIf}
FunctionEnd

!macro Remove file
    StrCpy $0 "${file}"
    Call un.Remove
!macroend

Section Uninstall
    !insertmacro WaitUntilAllClosed $INSTDIR
    ; The app is no longer whole from here on.
    DeleteRegValue HKCU "${KEY}" DisplayVersion
    StrCpy $1 ""
    !include "${REMOVALS}"
    ; The uninstaller and its entry stay, so that it can be tried again.
    ${If} $1 != ""
        !insertmacro GiveUp ${FAILED} "$1 could not be deleted. Restart Windows, and remove ${NAME} again."
    ${EndIf}
    Delete "$INSTDIR\uninstall.exe"
    RMDir $INSTDIR
    Delete "$SMPROGRAMS\${NAME}.lnk"
    DeleteRegKey HKCU "${KEY}"
SectionEnd
