#include <gmock/gmock.h>

#include "service/grpc/server.h"

int main(int argc, char** argv) {
  gingham::PrepareGrpc();
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
