/*
 * A kernel module: an I2C bus with a PCF8574 expander and a MAX517 converter, for the kernel's own drivers of both.
 * Its parameters show what the chips put out, and make the bus fail. i2c-stub can do neither.
 */
#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/module.h>

enum {
	EXPANDER = 0x20,
	CONVERTER = 0x2C,
	POLL_MS = 50
};

static unsigned int pins = 0xFF, grounded, level;
static bool dead, hanging;
module_param(pins, uint, 0444);
module_param(grounded, uint, 0644);
module_param(level, uint, 0444);
module_param(dead, bool, 0644);
module_param(hanging, bool, 0644);

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	struct i2c_msg *message;

	while (READ_ONCE(hanging))
		msleep(POLL_MS);
	for (message = messages; message < messages + count; message++) {
		if (dead || !message->len || (message->addr != EXPANDER && message->addr != CONVERTER))
			return -ENXIO;
		if (message->flags & I2C_M_RD)
			memset(message->buf, pins & ~grounded, message->len);
		else
			*(message->addr == EXPANDER ? &pins : &level) = message->buf[message->len - 1];
	}
	return count;
}

static u32 functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm algorithm = { .master_xfer = transfer, .functionality = functionality };
static struct i2c_adapter bus = { .owner = THIS_MODULE, .algo = &algorithm, .nr = 7, .name = "test bus" };

module_driver(bus, i2c_add_numbered_adapter, i2c_del_adapter);
MODULE_LICENSE("Dual MIT/GPL");
