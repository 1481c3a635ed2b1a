name: Windows installer

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: windows-latest
    timeout-minutes: 45
    env:
      SIGN: ${{ secrets.SIGNING_CERTIFICATE != '' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: packaging/pins.txt
      - run: choco install nsis --no-progress

      # Optional: SIGNING_CERTIFICATE is a .pfx file in Base64, and SIGNING_PASSWORD opens it.
      - name: Prepare signing
        if: env.SIGN == 'true'
        env:
          CERTIFICATE: ${{ secrets.SIGNING_CERTIFICATE }}
          PASSWORD: ${{ secrets.SIGNING_PASSWORD }}
        run: |
          $file = "$env:RUNNER_TEMP\certificate.pfx"
          [IO.File]::WriteAllBytes($file, [Convert]::FromBase64String($env:CERTIFICATE))
          $password = ConvertTo-SecureString $env:PASSWORD -AsPlainText -Force
          $certificate = Import-PfxCertificate $file Cert:\CurrentUser\My -Password $password
          Remove-Item $file
          $tool = Get-ChildItem "${env:ProgramFiles(x86)}\Windows Kits\10\bin\*\x64\signtool.exe" | Select-Object -Last 1
          $tool.DirectoryName >> $env:GITHUB_PATH
          "TFS_SIGN_COMMAND=signtool sign /sha1 $($certificate.Thumbprint) /fd SHA256 /tr http://timestamp.digicert.com /td SHA256" >> $env:GITHUB_ENV

      - run: python packaging/run.py build

      - name: Install, solve and uninstall
        run: |
          $folder = "$env:RUNNER_TEMP\installed"
          $setup = Start-Process (Get-Item dist\win32\*-setup.exe) "/S /D=$folder" -Wait -PassThru
          if ($setup.ExitCode) { throw "The installer gave $($setup.ExitCode)." }
          python packaging/run.py python packaging/smoke.py $folder
          if ($LASTEXITCODE) { throw "The installed app failed." }
          Start-Process "$folder\uninstall.exe" /S -Wait
          if (Test-Path "$folder\tfs.exe") { throw "The uninstaller left the app." }

      - uses: actions/upload-artifact@v4
        with:
          name: windows
          if-no-files-found: error
          path: |
            dist/win32/*-setup.exe
            dist/win32/*-portable.zip
            dist/win32/SHA256SUMS.txt
