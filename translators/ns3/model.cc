// The workload on ns-3. An object is a context, and a part is a rank with one node.
//
// ns-3 runs simultaneous events in order of insertion. For real objects, a tick is therefore split into as many time
// steps as the clock has to spare, and an event takes the step that its depth and sender give it.
#include <algorithm>
#include <utility>
#include <vector>

#include <ns3/command-line.h>
#include <ns3/simulator.h>
#if __has_include(<ns3/version-defines.h>)
#include <ns3/version-defines.h>
#endif
#ifdef WITH_MPI
#include <ns3/boolean.h>
#include <ns3/global-value.h>
#include <ns3/mpi-interface.h>
#include <ns3/mpi-receiver.h>
#include <ns3/node.h>
#include <ns3/simple-channel.h>
#include <ns3/simple-net-device.h>
#include <ns3/string.h>
#endif

#include "psaf.h"

using namespace ns3;

namespace {

const int64_t STEPS_WITHOUT_END_TIME = 1 << 16;

int64_t steps = 1; // In a tick.
int part = 0;
uint64_t processed = 0, remote = 0;
std::vector<psaf_state*> states;

bool Send(void*, const psaf_send* send);

void Handle(int32_t id, const psaf_event* event)
{
    psaf_handle(id, states[id], Simulator::Now().GetTimeStep() / steps, event, Send, nullptr);
    psaf_commit(id);
    processed++;
}

// The event's bytes follow it in memory.
class Arrival final : public EventImpl {
public:
    explicit Arrival(const psaf_send* send) : m_receiver(send->receiver) { psaf_write_event(send, this + 1); }
    static void* operator new(size_t own, const psaf_send* send) { return ::operator new(own + psaf_event_size(send)); }
    static void operator delete(void* memory) { ::operator delete(memory); }

private:
    void Notify() override { Handle(m_receiver, reinterpret_cast<const psaf_event*>(this + 1)); }

    int32_t m_receiver;
};

#ifdef WITH_MPI
using Words = std::vector<uint64_t>; // The receiver's id, then the event.
Words outgoing, incoming;
std::vector<Words> held;

void SendToRank(const psaf_send* send, int64_t step)
{
    outgoing[0] = send->receiver;
    psaf_write_event(send, &outgoing[1]);
    auto packet = Create<Packet>(reinterpret_cast<const uint8_t*>(outgoing.data()), 8 + psaf_event_size(send));
    MpiInterface::SendPacket(packet, TimeStep(step), psaf.part[send->receiver], 0);
    remote++;
}

const psaf_event* EventIn(const Words& words) { return reinterpret_cast<const psaf_event*>(&words[1]); }

void HandleHeld()
{
    std::sort(held.begin(), held.end(), [](auto& a, auto& b) { return psaf_precedes(EventIn(a), EventIn(b)); });
    for (const Words& words : std::exchange(held, {}))
        Handle(int32_t(words[0]), EventIn(words));
}

// ns-3 polls several receives at once, and so may swap two packets from one sender. Those for real objects are held
// until the others of this time step, which are all scheduled by now, have come.
void Receive(Ptr<Packet> packet)
{
    packet->CopyData(reinterpret_cast<uint8_t*>(incoming.data()), packet->GetSize());
    if (!psaf_is_real(int32_t(incoming[0])))
        return Handle(int32_t(incoming[0]), EventIn(incoming));
    if (held.empty())
        Simulator::ScheduleNow(HandleHeld);
    held.push_back(incoming);
}

// ns-3 takes its lookahead from the point-to-point channels between ranks, so a ring of them carries the workload's.
void JoinRanks()
{
    const int64_t ranks = psaf.header.parts, lookahead = std::min(psaf.header.lookahead, psaf.tick_limit);
    if (!lookahead)
        psaf_die("cannot run on several ranks", "a channel between them has no lookahead.");
    outgoing.resize(2 + psaf_largest_event_size() / 8);
    incoming = outgoing;
    std::vector<Ptr<Node>> nodes;
    for (int rank = 0; rank < ranks; rank++)
        nodes.push_back(CreateObject<Node>(rank));
    for (int rank = 0; rank < ranks; rank++) {
        auto channel = CreateObject<SimpleChannel>();
        channel->SetAttribute("Delay", TimeValue(TimeStep((lookahead - 1) * steps + 1))); // From a tick's last step.
        for (const auto& node : {nodes[rank], nodes[(rank + 1) % ranks]}) {
            auto device = CreateObject<SimpleNetDevice>();
            auto receiver = CreateObject<MpiReceiver>();
            device->SetAttribute("PointToPointMode", BooleanValue(true));
            device->SetChannel(channel);
            receiver->SetReceiveCallback(MakeCallback(Receive));
            device->AggregateObject(receiver);
            node->AddDevice(device);
        }
    }
}
#endif

bool Send(void*, const psaf_send* send)
{
    int64_t step = send->tick * steps + (steps > 1 ? psaf_capped_rank(&send->event, steps) : 0);
#ifdef WITH_MPI
    if (psaf.part[send->receiver] != part) {
        SendToRank(send, step);
        return true;
    }
#endif
    Simulator::ScheduleWithContext(send->receiver, TimeStep(step) - Simulator::Now(), new (send) Arrival(send));
    return true;
}

void Start()
{
    states.resize(psaf.header.objects);
    for (int32_t place = 0; place < psaf_part_size(part); place++) {
        int32_t id = psaf_member(part, place);
        states[id] = static_cast<psaf_state*>(psaf_allocate(1, psaf_state_size(id)));
        psaf_start(id, states[id], Send, nullptr);
    }
}

} // namespace

int main(int argc, char** argv)
{
    bool mpi = false;
    int ranks = 1;
    CommandLine flags;
    flags.AddValue("mpi", "Run on the ranks that mpiexec starts", mpi);
    flags.Parse(argc, argv);
    if (mpi) {
#ifdef WITH_MPI
        GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::DistributedSimulatorImpl"));
        MpiInterface::Enable(&argc, &argv);
        part = MpiInterface::GetSystemId();
        ranks = MpiInterface::GetSize();
#else
        psaf_die("cannot run on several ranks", "this ns-3 was built without MPI.");
#endif
    }
    psaf_load(ranks, PSAF_NEVER);
    if (psaf.has_reals) {
        steps = psaf.header.end_tick == PSAF_NEVER ? STEPS_WITHOUT_END_TIME : PSAF_NEVER / (psaf.header.end_tick + 1);
        psaf.tick_limit = PSAF_NEVER / steps;
    }
#ifdef WITH_MPI
    if (ranks > 1)
        JoinRanks();
#endif

    Simulator::ScheduleNow(Start); // Until it runs, ns-3 keeps a list of every Time that is made.
    Simulator::Run();
    for (int32_t place = 0; place < psaf_part_size(part); place++)
        psaf_finish(psaf_member(part, place), states[psaf_member(part, place)]);
    psaf_count(part, "processed_events", processed);
    if (ranks > 1)
        psaf_count(part, "remote_events", remote);
#ifdef NS3_VERSION_MINOR
    psaf_version("ns3", (std::to_string(NS3_VERSION_MAJOR) + "." + std::to_string(NS3_VERSION_MINOR)).c_str());
#endif
    int status = psaf_close();
    Simulator::Destroy();
#ifdef WITH_MPI
    if (mpi)
        MpiInterface::Disable();
#endif
    return status;
}
