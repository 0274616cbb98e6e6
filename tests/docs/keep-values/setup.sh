# shellcheck shell=bash
sudo systemctl start pss4kd
