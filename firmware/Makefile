# Compiles every sketch for an Arduino Uno or Nano: make -C firmware
# Needs Debian's arduino-core-avr, gcc-avr and avr-libc.
AVR ?= /usr/share/arduino/hardware/arduino/avr
OUT ?= build

SOURCE_DIRS := $(AVR)/cores/arduino $(AVR)/libraries/Wire/src $(AVR)/libraries/Wire/src/utility
CORE := $(addprefix $(OUT)/core/,$(addsuffix .o,$(notdir $(wildcard $(addsuffix /*.c,$(SOURCE_DIRS)) \
	$(addsuffix /*.cpp,$(SOURCE_DIRS))))))
SKETCHES := $(wildcard */*.ino)
# Debian's gcc-avr 5.4 has no DECIMAL_DIG in C++, which the core uses.
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -DARDUINO=10819 -DARDUINO_ARCH_AVR -DDECIMAL_DIG=__DECIMAL_DIG__ -Os \
	-ffunction-sections -fdata-sections $(addprefix -I,$(SOURCE_DIRS) $(AVR)/variants/standard)
CXX_FLAGS := $(FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics

vpath %.c $(SOURCE_DIRS)
vpath %.cpp $(SOURCE_DIRS)
vpath %.ino $(dir $(SKETCHES))

ifeq ($(and $(CORE),$(shell command -v avr-g++)),)
$(error the firmware needs `apt-get install arduino-core-avr gcc-avr avr-libc`)
endif

all: $(patsubst %.ino,$(OUT)/%.hex,$(notdir $(SKETCHES)))

$(OUT)/%.hex: %.ino GaitLine/GaitLine.h $(OUT)/core.a
	@avr-g++ $(CXX_FLAGS) -Wall -Wextra -Werror -IGaitLine -Wl,--gc-sections -o $(OUT)/$*.elf -x c++ $< -x none $(OUT)/core.a
	@avr-objcopy -O ihex -R .eeprom $(OUT)/$*.elf $@
	@echo "compiled $@"

$(OUT)/core.a: $(CORE)
	@avr-ar rcs $@ $^

$(OUT)/core/%.c.o: %.c
	@mkdir -p $(@D) && avr-gcc $(FLAGS) -std=gnu11 -w -c $< -o $@

$(OUT)/core/%.cpp.o: %.cpp
	@mkdir -p $(@D) && avr-g++ $(CXX_FLAGS) -w -c $< -o $@
