// SPDX-License-Identifier: GPL-3.0-or-later
// The block adapter from C++, above all for the thread sanitizer.
#include "cases.h"

#include <doctest/doctest.h>
#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/phaselock/blocks.h>
#include <gnuradio/top_block.h>

#include <atomic>
#include <thread>

namespace gr::phaselock {

TEST_CASE("setters and status are safe while a block works") {
    const std::map<std::string, Value> values = {
        {"loop_bw", 5.0}, {"preset", "data_aided"}, {"n1", 6.0}, {"clock_bw", 2.0}};
    for (const Case& test : all_cases()) {
        CAPTURE(test.name);
        auto kernel = test.make();
        const Layout layout = kernel->layout();
        const auto block = loop_block::make("loop", std::move(kernel));
        const auto source = blocks::vector_source_f::make(test.signal, true, test.width);
        const auto head = blocks::head::make(test.width * sizeof(float), 4 * test.length());
        const auto graph = make_top_block("test");
        graph->connect(source, 0, head, 0);
        graph->connect(head, 0, block, 0);
        for (int port = 0; port < block->output_signature()->max_streams(); ++port)
            graph->connect(
                block, port,
                blocks::null_sink::make(block->output_signature()->sizeof_stream_item(port)), 0);

        std::atomic<bool> running{true};
        std::thread user([&] {
            while (running) {
                for (const auto& name : layout.settings)
                    if (values.count(name))
                        block->set(name, values.at(name));
                block->status();
                std::this_thread::sleep_for(std::chrono::microseconds(200));
            }
        });
        graph->run();
        running = false;
        user.join();
        CHECK(block->status().locked);
    }
}

} // namespace gr::phaselock
