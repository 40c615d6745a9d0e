twogrid_program(example-belos-factory SOURCES BelosFactory.cpp USES TwoGrid::TwoGrid)
twogrid_test(example-belos-factory RANKS 2 COMMAND example-belos-factory)
