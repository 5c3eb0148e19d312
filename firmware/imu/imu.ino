// t_us,gx,gy,gz,ax,ay,az in deg/s and g at 100 Hz, from an MPU-6050. Not run on hardware.
#include <GaitLine.h>
#include <Wire.h>

constexpr uint8_t ADDRESS = 0x68;
constexpr uint8_t CONFIG = 0x1A, GYRO_CONFIG = 0x1B, ACCEL_CONFIG = 0x1C, ACCEL_XOUT_H = 0x3B, PWR_MGMT_1 = 0x6B;
constexpr float COUNTS_PER_DEG_S = 65.5, COUNTS_PER_G = 8192;
constexpr uint32_t PERIOD_US = 10000;

bool setRegister(uint8_t address, uint8_t value) {
  Wire.beginTransmission(ADDRESS);
  Wire.write(address);
  Wire.write(value);
  return Wire.endTransmission() == 0;
}

// Awake, low-pass near 40 Hz, 500 deg/s and 4 g full scale.
bool configure() {
  return setRegister(PWR_MGMT_1, 1) && setRegister(CONFIG, 3) && setRegister(GYRO_CONFIG, 1 << 3) &&
         setRegister(ACCEL_CONFIG, 1 << 3);
}

// Acceleration, temperature, angular velocity.
bool readCounts(int16_t (&counts)[7]) {
  Wire.beginTransmission(ADDRESS);
  Wire.write(ACCEL_XOUT_H);
  if (Wire.endTransmission(false) != 0 || Wire.requestFrom(ADDRESS, uint8_t(14)) != 14) return false;
  for (int16_t& count : counts) {
    const uint8_t high = Wire.read();
    count = word(high, Wire.read());
  }
  return true;
}

void setup() {
  Serial.begin(BAUDRATE);
  Wire.begin();
  Wire.setClock(400000);
  Wire.setWireTimeout(3000, true);
}

void loop() {
  static bool configured = false;
  GaitLine line(nextBeat(PERIOD_US));
  int16_t counts[7];
  if (configured && readCounts(counts)) {
    for (uint8_t axis = 0; axis < 3; axis++) line.decimal(counts[4 + axis] / COUNTS_PER_DEG_S, 2);
    for (uint8_t axis = 0; axis < 3; axis++) line.decimal(counts[axis] / COUNTS_PER_G, 4);
  } else {
    for (uint8_t field = 0; field < 6; field++) line.missed();
    configured = configure();
  }
  line.end();
}
