// The workload on WARPED. An object is a SimulationObject, named by its id, and a part is a rank.
#include <iostream>
#include <memory>
#include <sstream>
#include <tuple>
#include <vector>

#include <mpi.h>

#include <Application.h>
#include <DefaultEvent.h>
#include <DeserializerManager.h>
#include <PartitionInfo.h>
#include <SerializedInstance.h>
#include <Simulation.h>
#include <SimulationConfiguration.h>
#include <SimulationObject.h>
#include <State.h>
#include <TimeWarpSimulationManager.h>
#include <WarpedMain.h>

#include "psaf.h"

namespace {

using Objects = std::vector<SimulationObject*>;

int part = 0;
uint64_t processed = 0, coasted = 0, remote = 0;
Objects handles; // By id, once looked up: an object, or its proxy if it is on another rank.

size_t words(size_t bytes) { return (bytes + 7) / 8; }

// A model defines WARPED's time, so this one is PSAF's whole order. Zero lies before every event, as WARPED needs.
class Time final : public VTime {
public:
    Time(int64_t tick, int64_t order, int64_t serial) : key(tick, order, serial) {}
    Time(const Time& other) : key(other.key) {}
    // Synthetic objects cannot see the order of senders, and for them it would only cause rollbacks.
    explicit Time(const psaf_send& send)
        : key(send.tick, int64_t(send.event.depth) << 32 | (psaf.has_reals ? send.event.sender : 0), send.event.serial)
    {
    }

    static const Time& zero() { static const Time time(-1, 0, 0); return time; }
    static const Time& infinity() { static const Time time(INT64_MAX, 0, 0); return time; }
    static const Time& of(const VTime& time) { return static_cast<const Time&>(time); }
    int64_t tick() const { return std::get<0>(key); }

    VTime* clone() const override { return new Time(*this); }
    const VTime& operator=(const VTime& other) override { key = of(other).key; return *this; }
    bool operator<(const VTime& other) const override { return key < of(other).key; }
    bool operator>(const VTime& other) const override { return key > of(other).key; }
    bool operator==(const VTime& other) const override { return key == of(other).key; }
    bool operator!=(const VTime& other) const override { return key != of(other).key; }
    bool operator<=(const VTime& other) const override { return key <= of(other).key; }
    bool operator>=(const VTime& other) const override { return key >= of(other).key; }
    const VTime& getPositiveInfinity() const override { return infinity(); }
    const VTime& getZero() const override { return zero(); }
    const std::string toString() const override { return std::to_string(tick()); }
    const warped64_t getApproximateIntTime() const override { return tick(); }

    const std::string& getDataType() const override { static const std::string name = "T"; return name; }

    void serialize(SerializedInstance* out) const override
    {
        for (int64_t number : {std::get<0>(key), std::get<1>(key), std::get<2>(key)})
            out->addInt64(number);
    }

    static Serializable* deserialize(SerializedInstance* in)
    {
        int64_t tick = in->getInt64(), order = in->getInt64();
        return new Time(tick, order, in->getInt64());
    }

private:
    std::tuple<int64_t, int64_t, int64_t> key;
};

class Message final : public DefaultEvent {
public:
    Message(SimulationObject* sender, SimulationObject* receiver, const psaf_send& send)
        : DefaultEvent(sender->getSimulationTime(), Time(send), sender, receiver),
          content(words(psaf_event_size(&send)))
    {
        psaf_write_event(&send, content.data());
    }

    const psaf_event* event() const { return reinterpret_cast<const psaf_event*>(content.data()); }
    unsigned getEventSize() const override { return sizeof(Message); }
    const std::string& getDataType() const override { static const std::string name = "M"; return name; }

    bool eventCompare(const Event* other) override
    {
        return compareEvents(this, other) && content == static_cast<const Message*>(other)->content;
    }

    void serialize(SerializedInstance* out) const override
    {
        Event::serialize(out);
        auto bytes = reinterpret_cast<const char*>(content.data());
        out->addCharVector(std::vector<char>(bytes, bytes + 8 * content.size()));
    }

    static Serializable* deserialize(SerializedInstance* in)
    {
        std::unique_ptr<Serializable> sent(in->getSerializable()), due(in->getSerializable());
        unsigned ids[5]; // Of the sender's rank and the sender, the same for the receiver, and of the event.
        for (unsigned& id : ids)
            id = in->getUnsigned();
        return new Message(static_cast<Time&>(*sent), static_cast<Time&>(*due), ids, in->getVectorChar());
    }

private:
    Message(const Time& sent, const Time& due, const unsigned* ids, const std::vector<char>& bytes)
        : DefaultEvent(sent, due, ObjectID(ids[1], ids[0]), ObjectID(ids[3], ids[2]), ids[4]), content(bytes.size() / 8)
    {
        memcpy(content.data(), bytes.data(), bytes.size());
    }

    std::vector<uint64_t> content;
};

struct Bytes final : State {
    explicit Bytes(size_t size) : content(words(size)) {}
    void copyState(const State* other) override { content = static_cast<const Bytes*>(other)->content; }

    std::vector<uint64_t> content;
};

class Object final : public SimulationObject {
public:
    explicit Object(int32_t id) : id(id), name(std::to_string(id)) {}

    const std::string& getName() const override { return name; }
    State* allocateState() override { return new Bytes(psaf_state_size(id)); }
    void finalize() override { psaf_finish(id, state()); }

    void initialize() override
    {
        timeWarp = dynamic_cast<TimeWarpSimulationManager*>(getSimulationManager());
        psaf_start(id, state(), send, this);
    }

    void executeProcess() override
    {
        while (haveMoreEvents()) {
            auto message = static_cast<const Message*>(getEvent());
            (isCoasting() ? coasted : processed)++;
            psaf_handle(id, state(), Time::of(message->getReceiveTime()).tick(), message->event(), send, this);
            if (!timeWarp)
                psaf_commit(id);
        }
    }

private:
    psaf_state* state() { return reinterpret_cast<psaf_state*>(static_cast<Bytes*>(getState())->content.data()); }

    bool isCoasting() const
    {
        return timeWarp && timeWarp->getCoastForwardTime(getObjectID()->getSimulationObjectID());
    }

    static bool send(void* context, const psaf_send* send)
    {
        auto self = static_cast<Object*>(context);
        SimulationObject*& receiver = handles[send->receiver];
        if (!receiver)
            receiver = self->getObjectHandle(std::to_string(send->receiver));
        remote += psaf.part[send->receiver] != part && !self->isCoasting();
        receiver->receiveEvent(new Message(self, receiver, *send));
        return true;
    }

    int32_t id;
    std::string name;
    TimeWarpSimulationManager* timeWarp = nullptr;
};

class Workload final : public Application {
    // WARPED has started MPI by now, if it is going to.
    Objects* getSimulationObjects() override
    {
        int started, ranks = 1;
        MPI_Initialized(&started);
        if (started) {
            MPI_Comm_size(MPI_COMM_WORLD, &ranks);
            MPI_Comm_rank(MPI_COMM_WORLD, &part);
        }
        psaf_load(ranks, PSAF_NEVER);
        handles.resize(psaf.header.objects);
        auto objects = new Objects;
        for (int32_t place = 0; place < psaf_part_size(part); place++)
            objects->push_back(new Object(psaf_member(part, place)));
        return objects;
    }

    // A rank keeps its own part alone, and learns the other names from their ranks.
    const PartitionInfo* getPartitionInfo(unsigned ranks, const Objects* own) override
    {
        auto parts = new PartitionInfo(ranks);
        for (int rank = 0; rank < int(ranks); rank++)
            parts->addPartition(new Objects(rank == part ? own->begin() : own->end(), own->end()));
        return parts;
    }

    void registerDeserializers() override
    {
        DeserializerManager::instance()->registerDeserializer("T", Time::deserialize);
        DeserializerManager::instance()->registerDeserializer("M", Message::deserialize);
    }

    const VTime& getPositiveInfinity() override { return Time::infinity(); }
    const VTime& getZero() override { return Time::zero(); }
};

// Its period of state saving counts the events between two that save the state.
Simulation* configure(const char* kind, int gvtPeriod, int checkpointInterval)
{
    std::stringstream text;
    text << R"({"Simulation": ")" << kind << R"(", "EventList": {"Type": "SplayTree"}, "TimeWarp": {
        "CommunicationManager": {"PhysicalLayer": "MPI", "Type": "Default"},
        "Scheduler": {"Type": "MultiSet"}, "EventList": {"Type": "MultiSet"},
        "OutputManager": {"Type": "Aggressive", "AntiMessages": "Default"},
        "GVTManager": {"Type": "Mattern", "Period": )" << gvtPeriod << R"(},
        "StateManager": {"Type": "Periodic", "Period": )" << checkpointInterval - 1 << "}}}";
    SimulationConfiguration configuration(text);
    Application* workload = new Workload;
    WarpedMain::registerKernelDeserializers();
    workload->registerDeserializers();
    return Simulation::instance(&configuration, workload);
}

} // namespace

int main(int argc, char** argv)
{
    Simulation* warped =
        configure(argc > 1 ? argv[1] : "Sequential", argc > 2 ? atoi(argv[2]) : 1000, argc > 3 ? atoi(argv[3]) : 10);
    warped->initialize();

    std::ostringstream printed; // WARPED gives its count of rollbacks only in print.
    std::streambuf* terminal = std::cout.rdbuf(printed.rdbuf());
    warped->simulate(Time::infinity());
    psaf_stop_clock();
    std::cout.rdbuf(terminal);
    std::cout << printed.str();
    warped->getSimulationManager()->finalize();

    psaf_count(part, "processed_events", processed);
    const std::string label = "Number of Rollbacks: (", text = printed.str();
    if (text.find(label) != std::string::npos) {
        psaf_count(part, "rollbacks", std::strtoull(&text[text.find(label) + label.size()], nullptr, 10));
        psaf_count(part, "coasted_events", coasted);
        psaf_count(part, "remote_events", remote);
    }
    return psaf_close();
}
