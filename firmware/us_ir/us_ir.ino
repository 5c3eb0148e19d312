// t_us,flight_us for each flash of us_ir_beacon. A flight of 0 means no sound. Not run on hardware.
#include <GaitLine.h>

constexpr uint8_t INFRARED_PIN = 2;  // low while it sees the flash
constexpr uint8_t SOUND_PIN = 3;
constexpr uint32_t LISTEN_US = 30000;
constexpr uint32_t BEAM_LOST_US = 60000;  // one and a half of the beacon's periods

void setup() {
  Serial.begin(BAUDRATE);
  pinMode(INFRARED_PIN, INPUT_PULLUP);
}

void loop() {
  static uint32_t flash_us = micros();
  bool flashed = false;
  while (!flashed && uint32_t(micros() - flash_us) < BEAM_LOST_US) flashed = digitalRead(INFRARED_PIN) == LOW;
  flash_us = micros();

  uint32_t flight_us = 0;
  for (uint32_t waited_us = 0; waited_us < LISTEN_US; waited_us = micros() - flash_us) {
    if (flight_us == 0 && digitalRead(SOUND_PIN) == HIGH) flight_us = waited_us;
  }

  GaitLine line(flash_us);
  flashed ? line.whole(flight_us) : line.missed();
  line.end();
}
