"""A virtual machine with Debian's kernel, this host's systemd, udev, and the build as it is installed."""
import base64
import os
import pathlib
import re
import select
import shutil
import subprocess

from box import install

FILES = pathlib.Path(os.environ["PSS4K_KERNEL_FILES"])
RELEASE = os.environ["PSS4K_KERNEL_RELEASE"]
KERNEL = FILES / f"linux-image-{RELEASE}"
PATIENCE = 120
TOOLS = {**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin"}

# In the order of loading. The first two make /dev/vport*, through which the guest takes its commands.
MODULES = ["virtio_pci", "virtio_console", "configfs", "gpio-sim", "test-bus", "gpio-pcf857x", "max517",
           "i2c-stub chip_addr=0x48,0x49,0x4a", "i2c-dev", "lm75", "ti-ads1015", "uhci-hcd", "ftdi_sio", "cdc-acm",
           "dummy_hcd", "usb_f_acm", "g_serial", "i6300esb"]
PROGRAMS = ["/lib/systemd/systemd", "/lib/systemd/systemd-journald", "/bin/systemctl", "/bin/journalctl"]

# systemd cannot give a service its own mounts while the root is the initramfs itself.
INIT = """#!/system/usr/bin/busybox sh
export PATH=/system/usr/bin
busybox mount -o bind /system /system
cd /system
busybox mount -o move . /
exec usr/bin/busybox chroot . /lib/systemd/systemd --unit=guest.target --log-target=console --show-status=no
"""
SHELL = """for module in /modules/*.ko; do insmod $module $(cat $module.options) || echo "cannot load $module"; done
mount -t configfs configfs /sys/kernel/config
udevadm trigger --action=add --subsystem-match=misc --subsystem-match=tty
until [ -e /dev/vport*p1 ]; do sleep 0.1; done
exec 3<>$(echo /dev/vport*p1)
echo ready >&3
while read -r script <&3; do
    echo "$script" | base64 -d >/run/script
    sh -e /run/script >/run/output 2>&1 </dev/null 3>&-
    echo "$? $(base64 -w 0 /run/output)" >&3
done
"""
PLAIN = "[Unit]\nDefaultDependencies=no\n"
UNITS = {
    **{f"{name}.target": PLAIN for name in ("sysinit", "basic", "sockets", "shutdown")},
    "guest.target": "[Unit]\nWants=systemd-journald.service udev.service shell.service\n",
    "udev.service": PLAIN + "[Service]\nType=notify\nExecStart=/lib/systemd/systemd-udevd\n",
    "shell.service": PLAIN + "After=udev.service\n[Service]\nExecStart=/bin/sh /etc/shell\nStandardOutput=tty\n",
}


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=TOOLS, **options).stdout


def put(path, text, mode=0o644):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(mode)


def copy(source, root, name=None):
    target = root / str(name or source).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)
    return target


def add_modules(root):
    known = {file.stem.replace("-", "_"): file
             for file in [*KERNEL.rglob("*.ko"), *(FILES / f"modules-{RELEASE}").glob("*.ko")]}
    loaded = []

    def add(name, options=""):
        file = known[name.replace("-", "_")]
        if file not in loaded:
            for needed in re.findall(r"[\w-]+", output("modinfo", "--field", "depends", file)):
                add(needed)
            loaded.append(file)
            put(pathlib.Path(f"{copy(file, root, f'modules/{len(loaded):02}-{file.name}')}.options"), options)

    for module in MODULES:
        add(*module.split())


def add_programs(root, prefix):
    busybox = copy(next((FILES / "busybox-static").rglob("bin/busybox")), root, "usr/bin/busybox")
    for applet in set(output(busybox, "--list").split()) - {"busybox"}:
        (root / "usr/bin" / applet).symlink_to("busybox")
    programs = [copy(program, root) for program in PROGRAMS]
    programs.append(copy(next((FILES / "udev").rglob("bin/udevadm")), root, "usr/bin/udevadm"))
    (root / "lib/systemd/systemd-udevd").symlink_to("/usr/bin/udevadm")
    programs += [*prefix.glob("bin/*"), *prefix.glob("libexec/*/*"), *prefix.rglob("*.so")]
    for library in set(re.findall(r"(/\S+) \(0x", output("ldd", *programs))):
        copy(library, root)


def make_root(root):
    for name in "bin", "sbin", "lib", "lib64":
        (root / "usr" / name).mkdir(parents=True)
        (root / name).symlink_to(f"usr/{name}")
    for name in "proc", "sys", "dev", "run", "tmp", "var/tmp", "var/lib", "var/log", "root":
        (root / name).mkdir(parents=True)
    prefix = install(root)
    add_programs(root, prefix)
    add_modules(root)
    copy(next((FILES / "udev").rglob("50-udev-default.rules")), root, "lib/udev/rules.d/50-udev-default.rules")
    copy("/etc/os-release", root)
    for name in "systemd-journald.service", "systemd-journald.socket":
        copy(f"/lib/systemd/system/{name}", root)
    for name, text in UNITS.items():
        put(root / "etc/systemd/system" / name, text)
    put(root / "etc/shell", SHELL)
    put(root / "etc/machine-id", "1" * 32 + "\n")
    put(root / "etc/passwd", "root:x:0:0::/root:/bin/sh\nother:x:1000:20::/:/bin/sh\n")
    put(root / "etc/group", "root:x:0:\ndialout:x:20:\n")
    output("systemd-sysusers", "--root", root, prefix / "lib/sysusers.d/pss4k.conf", stderr=subprocess.DEVNULL)
    for secret in [*root.glob("etc/*shadow*")]:
        secret.unlink()


def make_initramfs(folder):
    before = os.umask(0o022)
    make_root(folder / "initramfs/system")
    put(folder / "initramfs/init", INIT, 0o755)
    os.umask(before)
    output("sh", "-c", "find . | cpio --quiet --create --format newc --owner 0:0 >../initramfs.cpio",
           cwd=folder / "initramfs")
    shutil.rmtree(folder / "initramfs")
    return folder / "initramfs.cpio"


class Guest:
    """/dev/ttyS1 is a 16550 and /dev/ttyUSB0 an FTDI adapter. What they send lands in files of these names."""

    def __init__(self, folder):
        self.folder = folder
        self.process = subprocess.Popen([
            "qemu-system-x86_64", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot", "-m", "1024",
            "-accel", "tcg",  # the same on every host, also inside another virtual machine
            "-kernel", KERNEL / f"boot/vmlinuz-{RELEASE}", "-initrd", make_initramfs(folder),
            "-append", "console=ttyS0 quiet mitigations=off cryptomgr.notests",
            "-serial", f"file:{folder}/console", "-serial", f"file:{folder}/ttyS1",
            "-usb", "-chardev", f"file,id=ftdi,path={folder}/ttyUSB0", "-device", "usb-serial,chardev=ftdi",
            "-device", "i6300esb", "-action", "watchdog=poweroff",
            "-chardev", "stdio,id=shell,signal=off", "-device", "virtio-serial",
            "-device", "virtserialport,chardev=shell"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def answer(self):
        line = select.select([self.process.stdout], [], [], PATIENCE)[0] and self.process.stdout.readline()
        assert line, "the guest does not answer:\n" + (self.folder / "console").read_text(errors="replace")
        return line.decode().strip()

    def begin(self, script):
        self.process.stdin.write(base64.b64encode(script.encode()) + b"\n")
        self.process.stdin.flush()

    def attempt(self, script):
        self.begin(script)
        code, _, text = self.answer().partition(" ")
        return int(code), base64.b64decode(text).decode(errors="replace").strip()

    def run(self, script):
        code, text = self.attempt(script)
        assert code == 0, f"{script}\n{text}"
        return text

    def write(self, path, text):
        self.run(f"mkdir -p $(dirname {path}); echo {base64.b64encode(text.encode()).decode()} | base64 -d >{path}")
