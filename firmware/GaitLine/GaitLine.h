// The default wire format: t_us,field,...*XX
#pragma once
#include <Arduino.h>

constexpr unsigned long BAUDRATE = 115200;

class GaitLine : private Print {
 public:
  explicit GaitLine(uint32_t time_us) { print(time_us); }
  void whole(long value) { missed(); print(value); }
  void decimal(float value, int digits) { missed(); print(value, digits); }
  void missed() { print(','); }

  void end() {
    Serial.print(checksum_ < 0x10 ? "*0" : "*");
    Serial.print(checksum_, HEX);
    Serial.write('\n');
  }

 private:
  size_t write(uint8_t character) override {
    checksum_ ^= character;
    return Serial.write(character);
  }

  uint8_t checksum_ = 0;
};

// Waits for the next beat and returns its time. Unsigned differences survive the counter's wrap.
inline uint32_t nextBeat(uint32_t period_us) {
  static uint32_t beat_us = micros();
  while (uint32_t(micros() - beat_us) < period_us) {
  }
  beat_us += period_us;
  const uint32_t now_us = micros();
  if (uint32_t(now_us - beat_us) >= period_us) beat_us = now_us;  // missed beats are not made up for
  return now_us;
}

// Eight cycles of 40 kHz. Writing to an AVR's input register toggles the pin.
inline void sendBurst(uint8_t pin) {
  constexpr uint32_t LOOP_CYCLES = 5;
  volatile uint8_t* const toggle = portInputRegister(digitalPinToPort(pin));
  const uint8_t mask = digitalPinToBitMask(pin);
  noInterrupts();
  for (uint8_t edges = 16; edges > 0; edges--) {
    *toggle = mask;
    __builtin_avr_delay_cycles(F_CPU / 80000 - LOOP_CYCLES);
  }
  interrupts();
}
