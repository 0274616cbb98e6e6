# shellcheck shell=bash
# The service runs, eth1 has no address yet, and the reader may edit the service's settings.
sudo ip link add eth1 type veth peer name switch
sudo ip link set switch up
sudo sh -c 'echo \#OPTIONS=\"--listen 0.0.0.0:8400\" >>/etc/default/pss4kd'
sudo chown anna /etc/default/pss4kd
sudo systemctl start pss4kd
export ANSWER='a long password'
