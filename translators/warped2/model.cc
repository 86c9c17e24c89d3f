// The workload on warped2, in one process. An object is an LP, named by its id.
//
// A timestamp has 32 bits, so it counts the workload's tick steps. warped2 may run an event before a simultaneous
// cause, which Time Warp cannot recover from; so each step is split into levels, one for each depth of zero delay.
// For real objects the levels also tell senders apart, as far as there are enough.
#include <algorithm>
#include <climits>
#include <iostream>
#include <sstream>

#include <mpi.h>
#include <warped.hpp>

#include "psaf.h"

namespace {

using Events = std::vector<std::shared_ptr<warped::Event>>;

std::vector<std::string> names;
int64_t levels = 1;
bool sequential = false;

size_t words(size_t bytes) { return (bytes + 7) / 8; }

class Message : public warped::Event {
public:
    explicit Message(const psaf_send& send) : receiver_(send.receiver), words_(words(psaf_event_size(&send)))
    {
        timestamp_ = unsigned(send.tick / psaf.header.tick_step * levels + psaf_capped_rank(&send.event, levels));
        psaf_write_event(&send, words_.data());
    }
    const std::string& receiverName() const override { return names[receiver_]; }
    unsigned timestamp() const override { return timestamp_; }
    unsigned size() const override { return unsigned(8 * words_.size()); }
    int64_t tick() const { return timestamp_ / levels * psaf.header.tick_step; }
    const psaf_event* event() const { return reinterpret_cast<const psaf_event*>(words_.data()); }

private:
    int32_t receiver_;
    unsigned timestamp_;
    std::vector<uint64_t> words_;
};

// warped2's ready-made state moves out of a saved copy, though a second rollback may need that copy again.
struct State : warped::LPState {
    std::vector<uint64_t> words;

    std::unique_ptr<warped::LPState> clone() const override { return std::make_unique<State>(*this); }
    void restoreState(warped::LPState& saved) override { words = static_cast<State&>(saved).words; }
};

class Object : public warped::LogicalProcess {
public:
    explicit Object(int32_t id) : LogicalProcess(names[id]), id_(id)
    {
        state_.words.resize(words(psaf_state_size(id)));
    }

    warped::LPState& getState() override { return state_; }

    Events initializeLP() override
    {
        psaf_start(id_, state(), send_event, this);
        return std::move(sent_);
    }

    Events receiveEvent(const warped::Event& event) override
    {
        const auto& message = static_cast<const Message&>(event);
        psaf_handle(id_, state(), message.tick(), message.event(), send_event, this);
        if (sequential)
            psaf_commit(id_);
        return std::move(sent_);
    }

    void finish() { psaf_finish(id_, state()); }

private:
    psaf_state* state() { return reinterpret_cast<psaf_state*>(state_.words.data()); }

    static bool send_event(void* context, const psaf_send* send)
    {
        if (!sequential && psaf_rank(&send->event, levels) >= levels)
            return false;
        static_cast<Object*>(context)->sent_.push_back(std::make_shared<Message>(*send));
        return true;
    }

    int32_t id_;
    State state_;
    Events sent_;
};

// warped2 gives its counters only in print.
void count(const std::string& printed)
{
    const std::pair<std::string, const char*> wanted[] = {
        {"Events processed:", "processed_events"},       {"Total events processed:", "processed_events"},
        {"Total Rollbacks:", "rollbacks"},               {"Secondary rollbacks:", "secondary_rollbacks"},
        {"Total anti-messages sent:", "anti_messages"},  {"Total events rolled back:", "undone_events"},
        {"Coast forward events:", "coasted_events"},     {"GVT cycles:", "gvt_rounds"},
    };
    for (const auto& [label, name] : wanted)
        if (size_t at = printed.find(label); at != std::string::npos)
            psaf_count(PSAF_ALL_WORKERS, name, std::strtoull(&printed[at + label.size()], nullptr, 10));
}

// MPI_Finalize first deletes the attributes of MPI_COMM_SELF: the only sign that the run is over and only MPI's
// slow shutdown is left. warped2 starts MPI itself, so the partitioner sets the attribute.
int on_finalize(MPI_Comm, int, void*, void*)
{
    psaf_stop_clock();
    return MPI_SUCCESS;
}

class OneProcess : public warped::Partitioner {
    std::vector<std::vector<warped::LogicalProcess*>> partition(const std::vector<warped::LogicalProcess*>& lps,
                                                                unsigned processes) const override
    {
        if (processes != 1)
            psaf_die("cannot run on several ranks", "this model runs in one process.");
        int key;
        MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_finalize, &key, nullptr);
        MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
        return {lps};
    }
};

} // namespace

int main(int argc, const char** argv)
{
    warped::Simulation simulation("A WSL workload", argc, argv);
    sequential = std::find(argv, argv + argc, std::string("sequential")) != argv + argc;
    psaf_load(1, PSAF_NEVER);
    const int64_t step = psaf.header.tick_step, stamps = UINT_MAX - 1;
    if (psaf.has_reals || (psaf.header.zero_delays && !sequential))
        levels = std::max<int64_t>(1, stamps / (psaf.header.end_tick / step + 1));
    psaf.tick_limit = step < PSAF_NEVER / stamps ? stamps / levels * step : PSAF_NEVER;

    std::vector<std::unique_ptr<Object>> objects;
    std::vector<warped::LogicalProcess*> lps;
    for (int32_t id = 0; id < psaf.header.objects; id++) {
        names.push_back(std::to_string(id));
        lps.push_back(objects.emplace_back(std::make_unique<Object>(id)).get());
    }

    std::ostringstream printed;
    std::streambuf* terminal = std::cout.rdbuf(printed.rdbuf());
    simulation.simulate(lps, std::make_unique<OneProcess>());
    std::cout.rdbuf(terminal);
    std::cout << printed.str() << std::flush;

    for (auto& object : objects)
        object->finish();
    count(printed.str());
    return psaf_close();
}
